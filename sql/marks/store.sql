-- Reads staged_marks.
INSERT INTO private.marks BY NAME SELECT $market AS market, * FROM staged_marks;

INSERT INTO private.marked_days BY NAME
SELECT $market AS market, * FROM wanted_marks WHERE list_contains($curve_dates::DATE[], curve_date);

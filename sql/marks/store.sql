-- Reads staged_marks and mark_days.
INSERT INTO private.marks BY NAME SELECT $market AS market, * FROM staged_marks;

INSERT INTO private.marked_days BY NAME
SELECT $market AS market, curve_date, model, marks_hash FROM mark_days WHERE model IS NOT NULL;

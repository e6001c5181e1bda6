DELETE FROM private.marks WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));
DELETE FROM private.marked_days WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

-- Reads mark_days.
DELETE FROM private.marks WHERE market = $market AND curve_date IN (SELECT curve_date FROM mark_days);
DELETE FROM private.marked_days WHERE market = $market AND curve_date IN (SELECT curve_date FROM mark_days);

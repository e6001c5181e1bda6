-- Reads mark_days.
SELECT curve_date, curve_state
FROM private.fits
SEMI JOIN mark_days USING (curve_date, model)
WHERE market = $market
ORDER BY curve_date;

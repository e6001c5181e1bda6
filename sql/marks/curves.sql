SELECT curve_date, curve_state
FROM private.fits
SEMI JOIN wanted_marks USING (curve_date, model)
WHERE market = $market AND list_contains($curve_dates::DATE[], curve_date)
ORDER BY curve_date;

-- Reads best.
UPDATE private.fits
SET is_best = EXISTS (FROM best WHERE best.curve_date = fits.curve_date AND best.model = fits.model)
WHERE market = $market AND curve_date IN (SELECT curve_date FROM loaded_fits);

UPDATE private.curves
SET is_best_curve = EXISTS (FROM best WHERE best.curve_date = curve_day AND best.model = curve_model)
WHERE curve_market = $market AND curve_day IN (SELECT curve_date FROM loaded_fits);

-- Reads run_conventions.
UPDATE private.curves
SET curve_conventions_id = conventions_id
FROM private.fits
JOIN run_conventions USING (run_id, curve_date)
WHERE curve_market = fits.market AND curve_day = fits.curve_date AND curve_model = fits.model;

-- Reads moving: the curve_date and model of each curve that is to be held no longer, if it is.
INSERT INTO private.curves BY NAME
SELECT held.* REPLACE (fits.is_best AS is_best_curve)
FROM private.held_curves AS held
JOIN private.fits ON market = curve_market AND curve_date = curve_day AND model = curve_model
SEMI JOIN moving USING (curve_date, model)
WHERE curve_market = $market;

DELETE FROM private.held_curves USING moving WHERE curve_market = $market AND curve_day = curve_date AND curve_model = model;

UPDATE private.holds SET hold_end = $now
FROM moving
WHERE hold_market = $market AND hold_day = curve_date AND hold_model = model AND hold_end IS NULL;

UPDATE private.fits SET is_held = false
FROM moving
WHERE market = $market AND fits.curve_date = moving.curve_date AND fits.model = moving.model;

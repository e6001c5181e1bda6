-- Reads moving: the curve_date and model of each curve to hold.
INSERT INTO private.held_curves BY NAME
SELECT curves.*
FROM private.curves
SEMI JOIN moving ON curve_day = curve_date AND curve_model = model
WHERE curve_market = $market;

DELETE FROM private.curves USING moving WHERE curve_market = $market AND curve_day = curve_date AND curve_model = model;

UPDATE private.fits SET is_held = true
FROM moving
WHERE market = $market AND fits.curve_date = moving.curve_date AND fits.model = moving.model;

INSERT INTO private.holds SELECT $market, curve_date, model, $now, NULL FROM moving;

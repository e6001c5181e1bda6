-- Reads identical. Each new fit keeps its own run and hashes, and is known from when its equal was first stored.
UPDATE private.fits SET known_from = identical.known_from
FROM identical
WHERE market = $market AND fits.curve_date = identical.curve_date AND fits.model = identical.model;

DELETE FROM private.replaced_fits AS old USING identical
WHERE market = $market AND known_until = $now AND old.curve_date = identical.curve_date AND old.model = identical.model;

DELETE FROM private.replaced_curves USING identical
WHERE curve_market = $market AND curve_known_until = $now AND curve_day = curve_date AND curve_model = model;

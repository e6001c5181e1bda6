SELECT model, status, reason, curve_state
FROM private.fits
WHERE market = $market AND curve_date = $curve_date AND (model = $model OR ($model = 'best' AND is_best));

SELECT curve_date, model, NULL::VARCHAR AS new_inputs_hash, NULL::VARCHAR AS new_settings_hash
FROM private.fits
WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

SELECT curve_date, model, inputs_hash, settings_hash FROM private.fits WHERE market = $market;

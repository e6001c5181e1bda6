-- Reads staged_days and staged_fits. Other models' fits stay in place.
SELECT curve_date, model, days.inputs_hash AS new_inputs_hash, new.settings_hash AS new_settings_hash
FROM staged_fits AS new
JOIN staged_days AS days USING (curve_date)
SEMI JOIN (FROM private.fits WHERE market = $market) USING (curve_date, model);

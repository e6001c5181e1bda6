UPDATE private.fits
SET settings_hash = $settings_hash
WHERE market = $market AND model = $model AND run_id IN (SELECT unnest($run_ids::VARCHAR[]));

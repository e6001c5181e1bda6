INSERT INTO private.runs
SELECT $run_id, $market, $started_at, $code_version, $market_settings, $model_settings
WHERE NOT EXISTS (FROM private.runs WHERE run_id = $run_id);

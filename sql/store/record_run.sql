DELETE FROM private.runs WHERE run_id = $run_id;
INSERT INTO private.runs VALUES ($run_id, $market, $started_at, $now, $code_version, $market_settings, $model_settings);

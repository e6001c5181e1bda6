-- One row per distinct set of settings, the one used last at the end.
SELECT list(run_id) AS run_ids, market_settings, model_settings
FROM private.runs
WHERE market = $market
GROUP BY market_settings, model_settings
ORDER BY max(started_at);

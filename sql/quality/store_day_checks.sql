-- Reads results. One that has not changed keeps its run, so that a run warns only of what is new.
CREATE OR REPLACE TEMP TABLE judged AS
SELECT
    $market AS market,
    results.quote_date::DATE AS quote_date,
    results.* EXCLUDE (quote_date),
    coalesce(stored.run_id, $run_id) AS run_id
FROM results
LEFT JOIN private.day_checks AS stored
    ON stored.market = $market
    AND stored.quote_date = results.quote_date::DATE
    AND stored.check_name = results.check_name
    AND stored.is_blocking = results.is_blocking
    AND stored.reason IS NOT DISTINCT FROM results.reason::VARCHAR;

DELETE FROM private.day_checks WHERE market = $market AND quote_date >= $since;
INSERT INTO private.day_checks BY NAME SELECT * FROM judged ORDER BY quote_date, check_name;

DELETE FROM private.blocked_days WHERE market = $market AND quote_date >= $since;
INSERT INTO private.blocked_days BY NAME
SELECT market, quote_date, string_agg(reason, '; ' ORDER BY check_name) AS block_reason
FROM judged
WHERE is_blocking
GROUP BY market, quote_date;

-- How many results are new.
SELECT count(*) FROM judged WHERE run_id = $run_id;

-- Each market that has been given a file, with its latest curve and its latest attempt at one, up to $until.
WITH dates AS (
    SELECT
        market,
        max(curve_date) FILTER (status = 'ok' AND NOT is_held) AS curve_date,
        max(curve_date) AS attempt_date
    FROM fit_diagnostics
    WHERE curve_date <= $until
    GROUP BY market
),
descriptions AS (
    SELECT market, arg_max(market_settings ->> 'description', started_at) AS description
    FROM private.runs
    GROUP BY market
)
SELECT market AS name, starts_with(market, 'demo_') AS is_simulated, description, curve_date, attempt_date
FROM (SELECT DISTINCT market FROM source_files)
LEFT JOIN dates USING (market)
LEFT JOIN descriptions USING (market)
ORDER BY is_simulated, curve_date DESC NULLS LAST, market;

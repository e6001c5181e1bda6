-- The markets and years that have fits, with the dates wanted from each.
SELECT
    market,
    year(curve_date) AS year,
    min(curve_date) AS first_date,
    max(curve_date) AS last_date,
    count(*) FILTER (status = 'ok' AND NOT is_held AND ($model IN ('all', model) OR ($model = 'best' AND is_best))) AS curve_count
FROM fit_diagnostics
WHERE market = coalesce($market::VARCHAR, market) AND private.is_within(curve_date, $first_date, $last_date)
GROUP BY ALL
ORDER BY ALL

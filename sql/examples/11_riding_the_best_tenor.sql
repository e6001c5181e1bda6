/* What came of buying, on each date, the tenor that promised the most over three months? */
WITH chosen AS (
    FROM riding_returns('demo_thin', horizon_years := 0.25)
    WHERE NOT is_extrapolated
    QUALIFY promised_bp = max(promised_bp) OVER (PARTITION BY curve_date)
)
SELECT
    year(curve_date) AS year,
    avg(promised_bp) AS mean_promised_bp,
    avg(realised_bp) AS mean_realised_bp,
    100 * avg((realised_bp > 0)::INTEGER) AS hit_rate_pct
FROM chosen
GROUP BY ALL
ORDER BY year;

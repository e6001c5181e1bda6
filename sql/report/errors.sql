-- One row per model: its hold-out error on each date of history.sql, NULL where it gave no curve.
WITH fits AS (
    FROM fit_diagnostics WHERE market = $market AND curve_date <= $day AND status = 'ok' AND NOT is_held
)
SELECT model, list(round(holdout_yield_rmse_bp, 2) ORDER BY curve_date) AS errors_bp
FROM (SELECT DISTINCT model FROM fits)
CROSS JOIN (SELECT curve_date FROM fits WHERE is_best)
LEFT JOIN fits USING (model, curve_date)
GROUP BY model
ORDER BY model;

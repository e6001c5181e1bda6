-- One row per date, with the best model's zero rates at $history_tenor_months. A far extrapolated rate is NULL.
WITH rates AS (
    SELECT curve_date, list(CASE WHEN NOT is_far_extrapolated THEN round(zero_pct, 3) END ORDER BY tenor_months) AS zero_pcts
    FROM curve_points
    WHERE market = $market AND curve_date <= $day AND is_best AND list_contains($history_tenor_months, tenor_months)
    GROUP BY curve_date
)
SELECT curve_date, model, holdout_yield_rmse_bp, zero_pcts
FROM rates
INNER JOIN (FROM fit_diagnostics WHERE market = $market AND is_best) USING (curve_date)
ORDER BY curve_date;

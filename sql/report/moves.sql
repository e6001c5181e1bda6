-- Key rates by model, with each one's change since the same model's earlier curves.
WITH dates AS (
    SELECT
        model,
        max(curve_date) AS previous_date,
        max(curve_date) FILTER (curve_date BETWEEN $day - 11 AND $day - 7) AS week_date,
        max(curve_date) FILTER (curve_date + INTERVAL 1 MONTH BETWEEN $day - 7 AND $day) AS month_date
    FROM fit_diagnostics
    WHERE market = $market AND curve_date < $day AND status = 'ok'
    GROUP BY model
),
points AS (
    FROM curve_points
    WHERE market = $market AND list_contains($key_tenor_months, tenor_months) AND curve_date BETWEEN $day - 45 AND $day
),
earlier AS (
    SELECT
        model,
        tenor_months,
        any_value(previous_date) AS previous_date,
        any_value(zero_pct) FILTER (curve_date = previous_date) AS previous_pct,
        any_value(zero_pct) FILTER (curve_date = week_date) AS week_pct,
        any_value(zero_pct) FILTER (curve_date = month_date) AS month_pct
    FROM points
    INNER JOIN dates USING (model)
    WHERE NOT is_extrapolated
    GROUP BY ALL
)
SELECT
    model, tenor_months, zero_pct, zero_std_error_bp, market_zero_pct, par_pct, forward_pct, is_extrapolated,
    previous_date,
    100 * (zero_pct - previous_pct) AS previous_change_bp,
    100 * (zero_pct - previous_pct) AS day_change_bp,
    100 * (zero_pct - week_pct) AS week_change_bp,
    100 * (zero_pct - month_pct) AS month_change_bp
FROM points
LEFT JOIN earlier USING (model, tenor_months)
WHERE curve_date = $day
ORDER BY model, tenor_months;

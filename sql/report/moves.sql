-- Key rates by model, with each one's change since the same model's earlier curves.
WITH changes AS (
    SELECT
        moved.model, round(12 * tenor_years)::INTEGER AS tenor_months,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated AS is_change_extrapolated
    FROM (SELECT unnest($models) AS asked_model) AS asked,
        rate_changes($market, tenors := $key_tenor_years, model := asked_model) AS moved
    WHERE curve_date = $day
)
SELECT changes.*, zero_pct, zero_std_error_bp, market_zero_pct, par_pct, forward_pct, forward_std_error_bp, is_extrapolated
FROM changes
INNER JOIN (FROM curve_points WHERE market = $market AND curve_date = $day) USING (model, tenor_months)
ORDER BY model, tenor_months;

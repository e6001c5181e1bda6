/* What is the latest curve, and how has it moved? */
SELECT curve_date, tenor_years, zero_pct, week_change_bp, month_change_bp, is_extrapolated, model
FROM rate_changes('demo_liquid')
QUALIFY curve_date = max(curve_date) OVER ()
ORDER BY tenor_years;

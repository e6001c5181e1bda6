SELECT model, tenor_years, zero_pct, market_zero_pct, par_pct, forward_pct, zero_std_error_bp, forward_std_error_bp,
    is_extrapolated
FROM curve_points
WHERE market = $market AND curve_date = $day
ORDER BY model, tenor_months;

/* What inflation does the market price, and is that high by the standard of the past year? */
SELECT
    tenor_years, nominal_pct, real_pct, breakeven_pct, week_change_bp, z_score, is_extrapolated,
    breakeven_forward('demo_liquid', curve_date, tenor_years, tenor_years + 5) AS next_5_years_pct
FROM breakevens('demo_liquid', tenors := [5, 10, 20])
WHERE curve_date = '2002-09-27'
ORDER BY tenor_years;

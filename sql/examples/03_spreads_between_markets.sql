/* Is one market wide of another, by the standard of the past year? */
SELECT tenor_years, zero_pct, against_zero_pct, spread_bp, mean_bp, z_score, percentile, is_extrapolated
FROM spreads('demo_thin', 'demo_liquid', compounding := 'semiannual')
WHERE curve_date = '2002-09-27'
ORDER BY tenor_years;

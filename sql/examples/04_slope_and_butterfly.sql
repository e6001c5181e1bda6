/* How have 2s10s and 2s5s10s moved this quarter? */
SELECT curve_date, slope_bp, slope.week_change_bp AS slope_week_change_bp, butterfly_bp
FROM slopes('demo_liquid', tenors := [2, 10]) AS slope
JOIN butterflies('demo_liquid', tenors := [2, 5, 10]) AS butterfly USING (curve_date)
WHERE curve_date >= '2002-07-01'
ORDER BY curve_date;

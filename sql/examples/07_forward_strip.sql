/* What one-year rates does the curve imply, and do two models agree? */
SELECT start_years, smooth.forward_pct AS nelson_siegel_pct, spline.forward_pct AS bspline_pct
FROM forward_strip('demo_liquid', model := 'nelson_siegel', compounding := 'annual') AS smooth
JOIN forward_strip('demo_liquid', model := 'bspline', compounding := 'annual') AS spline USING (curve_date, start_years)
WHERE curve_date = '2002-09-27' AND NOT smooth.is_extrapolated
ORDER BY start_years;

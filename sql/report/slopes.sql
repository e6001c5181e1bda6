-- One row per measure of the best curve's shape, with its history. An extrapolated value is NULL.
SELECT
    name,
    list(curve_date::VARCHAR ORDER BY curve_date) AS dates,
    list(CASE WHEN NOT is_extrapolated THEN round(spread_bp, 1) END ORDER BY curve_date) AS spreads_bp
FROM (
    SELECT '2s10s' AS name, curve_date, slope_bp AS spread_bp, is_extrapolated FROM slopes($market, tenors := [2, 10])
    UNION ALL
    SELECT '2s5s', curve_date, slope_bp, is_extrapolated FROM slopes($market, tenors := [2, 5])
    UNION ALL
    SELECT '2s5s10s', curve_date, butterfly_bp, is_extrapolated FROM butterflies($market, tenors := [2, 5, 10])
)
WHERE curve_date <= $day
GROUP BY name
ORDER BY name;

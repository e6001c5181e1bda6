-- One row per other market and tenor. Simulated markets are never set against real ones.
SELECT
    against_market AS name,
    tenor_years,
    list(curve_date::VARCHAR ORDER BY curve_date) AS dates,
    list(CASE WHEN NOT is_extrapolated THEN round(spread_bp, 1) END ORDER BY curve_date) AS spreads_bp
FROM (
    SELECT DISTINCT market AS other_market
    FROM fit_diagnostics
    WHERE market <> $market AND is_simulated = $is_simulated
) AS others, spreads($market, other_market, tenors := [2, 5, 10], window_days := 1)
WHERE curve_date <= $day
GROUP BY ALL
ORDER BY name, tenor_years;

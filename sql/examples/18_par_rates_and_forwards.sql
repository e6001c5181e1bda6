/* How have the par 2s10s and the 5y5y forward moved? */
SELECT
    curve_date, par.slope_bp, par.week_change_bp AS slope_change_bp,
    forward_starting(market, curve_date, '5Y', '5Y') AS forward_pct, forward.week_change_bp AS forward_change_bp
FROM slopes('demo_liquid', rate := 'par') AS par
JOIN rate_changes('demo_liquid', tenors := [5], rate := 'forward', forward_years := 5) AS forward USING (market, curve_date)
ORDER BY curve_date DESC
LIMIT 8;

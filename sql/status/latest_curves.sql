SELECT market, curve_date, model, (tenor_months / 12)::INTEGER AS years,
    round(zero_pct, 3) AS zero_pct, round(forward_pct, 3) AS forward_pct, round(par_pct, 3) AS par_pct, is_extrapolated
FROM curve_points
WHERE list_contains($markets::VARCHAR[], market) AND is_best AND tenor_months IN (12, 24, 60, 120, 240, 360)
QUALIFY curve_date = max(curve_date) OVER (PARTITION BY market)
ORDER BY market, years;

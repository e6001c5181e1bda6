/* Did riding the curve for a year pay, and did forward rates forecast better than "no change"? */
SELECT
    tenor_years, independent_count, mean_promised_bp, mean_realised_bp, hit_rate_pct,
    forward_bias_bp, forward_rmse_bp, unchanged_rmse_bp
FROM riding_summary('demo_thin', horizon_years := 1, tenors := [2, 3, 5, 10])
ORDER BY tenor_years;

/* On which days were the quotes or the fit at their worst? */
SELECT curve_date, quote_count, excluded_count, quarantined_count, failed_checks, best_model, holdout_yield_rmse_bp
FROM daily_quality
WHERE market = 'demo_thin' AND quote_count > 0
ORDER BY quarantined_count DESC, holdout_yield_rmse_bp DESC, curve_date
LIMIT 10;

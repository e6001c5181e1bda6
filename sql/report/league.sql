SELECT rank, model, mean_above_median, mean, std_dev, highest, lowest, ok_days, rejected_days, failed_days, best_days
FROM league_table($market, to_date := $day)
WHERE measure = 'holdout_yield_rmse_bp'
ORDER BY rank NULLS LAST, model;

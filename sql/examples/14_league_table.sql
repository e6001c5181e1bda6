/* Which model priced unseen bonds best in 2002? */
SELECT rank, model, mean, std_dev, highest, lowest, ok_days, best_days
FROM league_table('demo_thin', from_date := '2002-01-01', to_date := '2002-12-31')
WHERE measure = 'holdout_yield_rmse_bp'
ORDER BY rank, model;

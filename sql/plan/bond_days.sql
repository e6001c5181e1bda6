-- The dates that were last found to have inputs other than par rates.
SELECT curve_date FROM private.days WHERE market = $market AND NOT has_par_rates;

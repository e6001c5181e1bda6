SELECT rides.model, tenor_years, zero_pct, carry_bp, roll_down_bp, excess_return_bp, break_even_bp
FROM (SELECT unnest($models) AS asked_model) AS asked,
    carry_roll_down($market, horizon_years := 1, tenors := [2, 3, 4, 5, 7, 10, 15, 20, 30], model := asked_model) AS rides
WHERE curve_date = $day AND NOT is_far_extrapolated
ORDER BY rides.model, tenor_years;

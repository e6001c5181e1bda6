/* Which tenors earn the most over six months if the curve stands still, and how far may rates rise first? */
SELECT tenor_years, carry_bp, roll_down_bp, excess_return_bp, break_even_bp
FROM carry_roll_down('demo_liquid', horizon_years := 0.5)
WHERE curve_date = '2002-09-27' AND NOT is_far_extrapolated
ORDER BY excess_return_bp DESC
LIMIT 5;

/* Which bonds of two years or more have the widest cushion over six months, and are they cheap as well? */
SELECT bond_id, carry.maturity_date, excess_return_bp, break_even_bp, cheapness_bp
FROM bond_carry_roll_down('demo_liquid', '2002-09-27', horizon_years := 0.5) AS carry
JOIN rich_cheap('demo_liquid', '2002-09-27') AS residual USING (bond_id)
WHERE carry.maturity_years >= 2
ORDER BY break_even_bp DESC
LIMIT 5;

/* What is my book worth, what did it make in the quarter, and what would it lose if rates rose by 1%? */
WITH book (bond_id, face) AS (VALUES ('SIM05Y-2002-03', 10e6), ('SIM10Y-2002-02', -4e6))
SELECT bond_id, now.market_value, now.dv01, made.profit, carry, roll_down, curve_move, spread_move, up.profit AS if_rates_rise
FROM value_holdings('demo_liquid', '2002-09-27', 'book', with_total := true) AS now
JOIN holdings_profit('demo_liquid', '2002-06-28', '2002-09-27', 'book', with_total := true) AS made USING (bond_id)
JOIN holdings_scenarios('demo_liquid', '2002-09-27', 'book', with_total := true) AS up USING (bond_id)
WHERE scenario = 'parallel +100 bp'
ORDER BY now.is_total, bond_id;

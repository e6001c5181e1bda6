/* What is the swap rate less each benchmark bond's yield? Put us_sofr and us for the demo's two markets. */
SELECT tenor_years, swap_pct, bond_id, chosen_as, yield_pct, spread_bp, matched_spread_bp
FROM swap_spreads('demo_thin', 'demo_liquid', tenors := [2, 5, 10])
WHERE curve_date = '2002-09-27'
ORDER BY tenor_years;

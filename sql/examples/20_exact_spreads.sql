/* What does each long bond pay over another market's curve, whether or not it traded? */
SELECT
    bond_id, maturity_date,
    z_spread(market, curve_date, bond_id, against := 'demo_liquid') AS z_spread_bp,
    asset_swap_spread(market, curve_date, bond_id, 'demo_liquid') AS asset_swap_bp
FROM bond_marks
WHERE market = 'demo_thin' AND curve_date = '2002-09-27' AND maturity_date > '2015-01-01'
ORDER BY maturity_date, bond_id;

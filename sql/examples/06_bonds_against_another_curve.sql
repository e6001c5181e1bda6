/* Which bonds pay the most over another market's curve, as in an asset swap? */
SELECT bond_id, maturity_date, spread_bp, mean_bp, z_score, is_extrapolated
FROM bond_spreads('demo_thin', 'demo_liquid', '2002-09-27')
WHERE exclusion_reason IS NULL
ORDER BY spread_bp DESC
LIMIT 10;

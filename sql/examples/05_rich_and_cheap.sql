/* Which bonds are furthest from their usual place against the curve? Positive is cheap. */
SELECT bond_id, maturity_date, yield_pct, cheapness_bp, mean_bp, z_score
FROM rich_cheap('demo_thin', '2002-09-27')
WHERE exclusion_reason IS NULL AND z_score IS NOT NULL
ORDER BY abs(z_score) DESC
LIMIT 10;

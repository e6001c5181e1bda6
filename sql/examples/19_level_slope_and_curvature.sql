/* Which tenors are out of line, once level, slope and curvature are allowed for? Positive is cheap. */
SELECT tenor_years, rate_pct, residual_bp, residual_z_score, level_bp, slope_bp, curvature_bp
FROM principal_components('demo_liquid', '2002-09-27', tenors := [1, 2, 3, 5, 7, 10, 20]);

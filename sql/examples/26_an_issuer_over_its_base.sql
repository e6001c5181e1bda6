/* What does an issuer pay over its base market, and at which tenors do bonds say so? `spread_to` fills the others from the base. */
SELECT
    tenor_years, zero_pct, against_zero_pct AS base_pct, spread_bp, model,
    CASE
        WHEN is_short_extrapolated THEN 'no bond so short'
        WHEN is_extrapolated THEN 'no bond so long'
        ELSE 'bonds'
    END AS rests_on
FROM spreads('demo_thin', 'demo_liquid', tenors := [0.25, 1, 2, 5, 10, 20, 25])
WHERE curve_date = '2002-09-27'
ORDER BY tenor_years;

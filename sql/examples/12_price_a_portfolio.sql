/* What are my bonds worth, and what do they gain if rates fall by 1 bp? */
WITH holdings (holding, face, maturity_date, coupon_pct) AS (
    VALUES ('note', 5000000, DATE '2007-05-15', 4.375), ('bond', -2000000, DATE '2021-11-15', 8.0)
)
SELECT holding, clean_price, face / 100 * dirty_price AS market_value, face / 100 * dv01 AS position_dv01, caveat
FROM holdings
LEFT JOIN price_bond('demo_liquid', '2002-09-27', maturity_date, coupon_pct) AS priced ON true
ORDER BY holding;

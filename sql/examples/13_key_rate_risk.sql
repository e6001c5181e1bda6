/* Where on the curve is the risk of my liabilities? */
WITH liabilities (payment_date, amount) AS (
    VALUES (DATE '2004-06-30', 1000000), (DATE '2009-06-30', 2500000), (DATE '2017-06-30', 4000000)
)
SELECT present_value, unnest(key_rates, recursive := true)
FROM price_cash_flows(
    'demo_liquid', '2002-09-27', (SELECT list(liabilities) FROM liabilities), key_tenors := [2, 5, 10, 20]
);

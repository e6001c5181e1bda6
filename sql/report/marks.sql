-- No rows unless the marks have bands: without premia they would only repeat the curve.
WITH names AS (
    SELECT bond_id, arg_max(name, quote_date) AS name
    FROM private.bond_quotes
    WHERE market = $market AND quote_date <= $day
    GROUP BY bond_id
)
SELECT
    bond_id, private.display_name(name, bond_id, coupon_pct, maturity_date) AS display_name, model, maturity_date,
    clean_price, yield_pct, yield_low_pct, yield_high_pct, last_trade_date, last_trade_yield_pct, is_extrapolated
FROM (FROM bond_marks WHERE market = $market AND curve_date = $day)
LEFT JOIN names USING (bond_id)
QUALIFY count(yield_low_pct) OVER () > 0
ORDER BY maturity_date, bond_id;

-- No rows unless the marks have bands: without premia they would only repeat the curve.
SELECT
    bond_id, model, maturity_date, coupon_pct, clean_price, yield_pct, yield_low_pct, yield_high_pct,
    last_trade_date, last_trade_yield_pct, is_extrapolated
FROM bond_marks
WHERE market = $market AND curve_date = $day
QUALIFY count(yield_low_pct) OVER () > 0
ORDER BY maturity_date, bond_id;

-- Every quote of $day, and any older one that a model used.
WITH quoted AS (
    SELECT bond_id, quote_date FROM bond_fits WHERE market = $market AND curve_date = $day
    UNION
    SELECT bond_id, quote_date FROM bond_quotes WHERE market = $market AND quote_date = $day
)
SELECT
    bond_id, display_name, issue_rank, quote_date,
    maturity_date, coupon_pct, clean_price, yield_pct, liquidity_weight, exclusion_reason,
    quote_date < $day AS is_carried,
    (maturity_date - $settlement_date) / 365 AS years
FROM (FROM bond_quotes WHERE market = $market)
INNER JOIN quoted USING (bond_id, quote_date)
ORDER BY maturity_date, bond_id;

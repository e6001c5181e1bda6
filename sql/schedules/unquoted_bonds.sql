-- Reads mark_terms.
SELECT
    bond_id, curve_day, settlement_date,
    maturity_date, coupon_pct, coupon_frequency, issue_date, first_coupon_date, penultimate_coupon_date
FROM private.scheduled_bonds
JOIN mark_terms USING (bond_id)
WHERE curve_market = $market AND curve_day BETWEEN $first_date AND $last_date
    AND list_contains($curve_dates::DATE[], curve_day) AND NOT is_quoted
    AND curve_day >= from_date AND curve_day < until_date AND maturity_date > settlement_date

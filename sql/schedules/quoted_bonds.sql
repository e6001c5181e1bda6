SELECT
    bond_id, curve_day, known.settlement_date,
    maturity_date, coupon_pct, coupon_frequency, issue_date, first_coupon_date, penultimate_coupon_date
FROM private.scheduled_bonds AS known
JOIN (FROM private.bond_quotes WHERE market = $market AND quote_date BETWEEN $first_date AND $last_date) AS quotes USING (bond_id)
WHERE curve_market = $market AND curve_day BETWEEN $first_date AND $last_date
    AND list_contains($curve_dates::DATE[], curve_day) AND is_quoted AND quote_date = curve_day

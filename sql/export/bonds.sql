-- Each bond quoted on a date, against each of the date's published curves.
SELECT
    market, curve_date, model, bond_id, display_name, maturity_date, coupon_pct, issue_rank, settlement_date,
    clean_price, accrued_interest, quotes.dirty_price, yield_pct, is_used, model_dirty_price, yield_error_bp,
    holdout_error_bp, premium_bp, exclusion_reason
FROM (
    FROM bond_fits
    WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date AND quote_date = curve_date
        AND ($model IN ('all', model) OR ($model = 'best' AND is_best))
) AS fits
SEMI JOIN private.curves ON curve_market = market AND curve_day = curve_date AND curve_model = model
JOIN (FROM bond_quotes WHERE market = $market AND quote_date BETWEEN $first_date AND $last_date) AS quotes
    USING (market, quote_date, bond_id)
ORDER BY curve_date, model, maturity_date, bond_id

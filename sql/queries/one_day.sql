-- These queries read a store that has one frame as its only file, and one date's fits.

-- name: dates
SELECT quote_date FROM private.quote_days WHERE bond_count > 0 ORDER BY quote_date;

-- name: left_out
-- Reads frame_rows. No later file can bring a waiting quote's terms.
SELECT row_number, reason, raw, quote_date, bond_id, market, starts_with(market, 'demo_') AS is_simulated
FROM (
    SELECT row_number, reason, raw, quote_date, bond_id, market FROM quarantined_rows
    UNION ALL
    SELECT row_number, 'no row gives this bond''s maturity_date and coupon_pct', raw, quote_date, bond_id, market
    FROM private.quotes_in_force JOIN frame_rows USING (row_number)
    WHERE is_waiting
)
ORDER BY row_number;

-- name: fits
SELECT model, status, reason, is_best, array_to_string(curve_state_parts, '') AS curve_state, settlement_date
FROM private.fits JOIN private.days USING (curve_date)
ORDER BY list_position($models::VARCHAR[], model);

-- name: fit_diagnostics
FROM fit_diagnostics ORDER BY list_position($models::VARCHAR[], model);

-- name: curve_parameters
SELECT shown.*
FROM curve_parameters AS shown JOIN private.parameters AS stored USING (model, parameter)
ORDER BY stored.rowid;

-- name: bond_fits
FROM bond_fits ORDER BY list_position($models::VARCHAR[], model), bond_id;

-- name: bond_quotes
SELECT shown.*
FROM bond_quotes AS shown JOIN private.bond_quotes AS stored USING (quote_date, bond_id)
WHERE quote_date = $day
ORDER BY stored.rowid;

-- name: stored_terms
-- Unlike those above, this reads the published store: what it knows of a market's bonds and of its price index.
SELECT * FROM private.quoted_terms WHERE market = $market
UNION ALL BY NAME
SELECT * FROM private.live_rows WHERE market = $market AND kind = 'terms'
ORDER BY kind, file_id, row_number;

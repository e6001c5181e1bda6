-- name: bond_days
-- The dates that were last found to have inputs other than par rates.
SELECT curve_date FROM private.days WHERE market = $market AND NOT has_par_rates;

-- name: calibration_quotes
SELECT *
FROM private.bond_quotes
WHERE market = $market AND quote_date BETWEEN coalesce($first::DATE, quote_date) AND coalesce($last::DATE, quote_date)
ORDER BY quote_date, bond_id;

-- name: earlier_accruals
-- For each quote of a linker that states no base value, and no accrued interest fine enough to reveal one: the bond's
-- latest earlier quote that does. A blocked day may repeat another day's figures, so it reveals nothing.
WITH quotes AS MATERIALIZED (
    SELECT *, coalesce(accrued_interest <> round(accrued_interest, $coarse_decimals::INTEGER), false) AS is_fine
    FROM private.quotes_in_force
    WHERE market = $market AND base_index IS NULL AND bond_type = 'inflation_linked' AND NOT is_waiting
),
revealing AS (
    SELECT DISTINCT ON (bond_id, quote_date) * EXCLUDE (market, file_id, is_waiting, is_fine)
    FROM quotes
    ANTI JOIN private.blocked_days USING (market, quote_date)
    WHERE is_fine
    ORDER BY bond_id, quote_date, venue, accrued_interest, settlement_date
),
lacking AS (SELECT DISTINCT bond_id, quote_date AS later_date FROM quotes WHERE NOT is_fine)
SELECT lacking.later_date, revealing.*
FROM lacking
ASOF JOIN revealing ON revealing.bond_id = lacking.bond_id AND revealing.quote_date < lacking.later_date
ORDER BY lacking.later_date, lacking.bond_id;

-- name: fitted_models
SELECT DISTINCT model FROM private.fits WHERE market = $market;

-- name: quotes
SELECT * EXCLUDE (market)
FROM private.bond_quotes
WHERE market = $market
    AND quote_date BETWEEN list_min($quote_dates::DATE[]) AND list_max($quote_dates::DATE[])
    AND quote_date IN (SELECT unnest($quote_dates::DATE[]))
ORDER BY quote_date, bond_id;

-- name: excluded_quotes
SELECT quote_date, bond_id, exclusion_reason
FROM private.bond_quotes
WHERE market = $market AND starts_with(exclusion_reason, $prefix);

-- name: input_span
SELECT min(quote_date) AS first_date, max(quote_date) AS last_date
FROM (
    SELECT quote_date FROM private.quote_days WHERE market = $market
    UNION ALL
    -- A whole day of bad rows is a gap. One row alone may just have a mistyped date.
    SELECT quote_date FROM quarantined_rows WHERE market = $market GROUP BY quote_date HAVING count(*) > 1
);

-- name: reword_exclusions
-- Reads reworded.
UPDATE private.bond_quotes AS quotes
SET exclusion_reason = reworded.exclusion_reason
FROM reworded
WHERE market = $market AND quotes.quote_date = reworded.quote_date AND quotes.bond_id = reworded.bond_id;

-- name: set_business_days
DELETE FROM private.business_days WHERE market = $market;
INSERT INTO private.business_days SELECT $market, unnest($days::DATE[]);

-- name: priced_days
-- One row per priced day, with those of $bond_ids that are quoted on it.
WITH named_bonds AS (
    SELECT quote_date AS curve_date, list(bond_id ORDER BY bond_id) AS bond_ids
    FROM private.bond_quotes
    WHERE market = $market AND list_contains($bond_ids::VARCHAR[], bond_id)
    GROUP BY quote_date
)
SELECT
    curve_date AS quote_date,
    made_from AS priced_from,
    verdict IS NOT DISTINCT FROM 'held' AS is_held,
    coalesce(bond_ids, []) AS excludable_ids
FROM private.stage_state
LEFT JOIN private.verdicts USING (market, curve_date)
LEFT JOIN named_bonds USING (curve_date)
WHERE market = $market AND stage = 'price'
ORDER BY curve_date;

-- name: base_curves
-- One row per date from $first_date on for which the market has a best curve. A held one has no curve_state.
SELECT curve_date, settlement_date, is_held, CASE WHEN NOT is_held THEN array_to_string(curve_state_parts, '') END AS curve_state
FROM private.fits
JOIN private.days USING (market, curve_date)
WHERE market = $market AND is_best AND curve_date >= $first_date
ORDER BY curve_date;

-- One row per day that has usable quotes, with those of $bond_ids that are quoted on it.
WITH named_bonds AS (
    SELECT quote_date, list(DISTINCT bond_id ORDER BY bond_id) AS bond_ids
    FROM private.live_rows
    WHERE market = $market AND kind <> 'terms' AND list_contains($bond_ids::VARCHAR[], bond_id)
    GROUP BY quote_date
)
SELECT
    quote_date,
    concat(quotes_hash, block_reason) AS quotes_hash,
    last_maturity_date,
    coalesce(bond_ids, []) AS excludable_ids
FROM private.quote_days
LEFT JOIN private.blocked_days USING (market, quote_date)
LEFT JOIN named_bonds USING (quote_date)
WHERE market = $market AND bond_count > 0
ORDER BY quote_date;

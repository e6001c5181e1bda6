SELECT quote_date, bond_id, exclusion_reason
FROM private.bond_quotes
WHERE market = $market AND starts_with(exclusion_reason, $prefix);

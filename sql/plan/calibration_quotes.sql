SELECT *
FROM private.bond_quotes
WHERE market = $market AND quote_date BETWEEN coalesce($first::DATE, quote_date) AND coalesce($last::DATE, quote_date)
ORDER BY quote_date, bond_id;

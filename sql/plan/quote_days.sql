SELECT quote_date, concat(quotes_hash, block_reason) AS quotes_hash
FROM private.quote_days
LEFT JOIN private.blocked_days USING (market, quote_date)
WHERE market = $market AND bond_count > 0
ORDER BY quote_date;

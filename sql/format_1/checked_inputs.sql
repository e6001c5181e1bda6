SELECT
    (SELECT inputs_hash FROM private.judged_markets WHERE market = $market) AS judged_hash,
    md5(string_agg(quotes_hash, ',' ORDER BY quote_date)) AS quotes_hash
FROM private.quote_days
WHERE market = $market AND bond_count > 0;

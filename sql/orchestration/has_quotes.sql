SELECT count(*) > 0 AS has_quotes
FROM private.quote_days
WHERE market = $market AND quote_date = $quote_date AND bond_count + waiting_count > 0;

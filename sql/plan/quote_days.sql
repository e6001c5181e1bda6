SELECT quote_date, quotes_hash FROM private.quote_days WHERE market = $market AND bond_count > 0 ORDER BY quote_date;

SELECT quote_date, quotes_hash FROM private.quote_days WHERE market = $market AND bond_count > 0;

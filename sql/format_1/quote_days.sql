SELECT quote_date, quotes_hash FROM private.format_1_quote_days WHERE market = $market;

DELETE FROM private.format_1_quote_days WHERE market = $market;

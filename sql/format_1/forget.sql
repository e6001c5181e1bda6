DELETE FROM private.format_1_quote_days WHERE market = $market;
DELETE FROM private.judged_markets WHERE market = $market;

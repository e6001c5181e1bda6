INSERT INTO private.releases
SELECT market, quote_date, quotes_hash, $now, $reason
FROM private.quote_days
WHERE market = $market AND quote_date = $curve_date;

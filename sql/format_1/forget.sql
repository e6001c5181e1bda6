DELETE FROM private.format_1_quote_days WHERE market = $market;
DELETE FROM private.judged_markets WHERE market = $market;

-- The days that format 1 published may not be held while they keep these quotes.
UPDATE private.releases
SET quotes_hash = quote_days.quotes_hash
FROM private.quote_days
WHERE releases.market = $market AND quote_days.market = $market AND quote_date = curve_date
    AND releases.quotes_hash IS NULL;

SELECT quote_date, block_reason
FROM private.blocked_days
WHERE market = $market AND list_contains($quote_dates::DATE[], quote_date)
ORDER BY quote_date;

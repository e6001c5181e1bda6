SELECT *
FROM planned_quotes
WHERE quote_date BETWEEN list_min($quote_dates::DATE[]) AND list_max($quote_dates::DATE[])
    AND list_contains($quote_dates::DATE[], quote_date);

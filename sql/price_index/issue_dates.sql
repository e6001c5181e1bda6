-- For each quoted day, the issue dates of the bonds whose base value has to be read from the index.
SELECT quote_date, list(DISTINCT issue_date) AS issue_dates
FROM private.quotes_in_force
WHERE market = $market AND base_index IS NULL AND issue_date IS NOT NULL
GROUP BY quote_date;

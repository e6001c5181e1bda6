-- The dates with quotes, a few years to a row. Resolving decades of quotes at once runs out of memory.
SELECT min(quote_date) AS first_date, max(quote_date) AS last_date
FROM private.live_rows
WHERE market = $market AND kind <> 'terms' AND quote_date >= $first_date
GROUP BY year(quote_date) // 4
ORDER BY first_date;

-- The latest rejected rows, with counts of them all. A row that has no date is kept, since it may bear on any.
SELECT
    quote_date, source_file, row_number, reason, raw,
    count(*) OVER () AS total_count,
    count(*) FILTER (quote_date = $day) OVER () AS day_count
FROM quarantined_rows
WHERE market = $market AND coalesce(quote_date <= $until, true)
ORDER BY quote_date DESC NULLS LAST, file_id DESC, row_number
LIMIT 50;

-- What became of the rows of these files, and the dates that they quote.
WITH quoted AS (
    SELECT file_id, quote_date FROM private.input_rows WHERE kind <> 'terms' AND file_id >= list_min($file_ids)
    UNION
    SELECT file_id, quote_date FROM private.quarantined_rows WHERE quote_date IS NOT NULL
),
dates AS (
    SELECT file_id, list(quote_date ORDER BY quote_date) AS quote_dates FROM quoted GROUP BY file_id
)
SELECT file_id, stored_rows, merged_rows, quarantined_rows, coalesce(quote_dates, []) AS quote_dates
FROM source_files
LEFT JOIN dates USING (file_id)
WHERE file_id >= list_min($file_ids) AND list_contains($file_ids, file_id);

-- The same bytes, unless they have no date of their own and were given another one.
SELECT
    file_id,
    reading_hash,
    ingested_at,
    source_file_id,
    ARRAY(
        SELECT quote_date FROM private.input_rows WHERE file_id = files.file_id AND kind <> 'terms'
        UNION
        SELECT quote_date FROM private.quarantined_rows WHERE file_id = files.file_id AND quote_date IS NOT NULL
    ) AS quote_dates
FROM private.files
WHERE market = $market
    AND sha256 = $sha256
    AND retracted_at IS NULL
    AND (assumed_date IS NULL OR assumed_date = $assumed_date::DATE);

-- One row per later file that changed what this one says: quotes that it replaced with other values, or terms.
WITH keyed AS (
    SELECT {is_terms: kind = 'terms', day: quote_date, bond: bond_id, venue: venue} AS row_key, * EXCLUDE (row_number)
    FROM private.live_rows
    WHERE market = $market AND file_id >= $file_id
        AND coalesce(quote_date, DATE '0001-01-01') IN (
            SELECT coalesce(quote_date, DATE '0001-01-01') FROM private.input_rows WHERE file_id = $file_id
        )
),
shared AS (
    FROM keyed
    WINDOW same_key AS (PARTITION BY row_key)
    QUALIFY min(file_id) OVER same_key = $file_id AND max(file_id) OVER same_key > $file_id
),
-- A later quote replaces a whole row. A later row of terms replaces only those that it states.
cells AS (
    SELECT *, max(file_id) OVER (PARTITION BY row_key, CASE WHEN row_key.is_terms THEN field END) AS latest_file_id
    FROM (
        SELECT row_key, file_id, COLUMNS(* EXCLUDE (row_key, file_id))::VARCHAR FROM shared
    ) UNPIVOT (value FOR field IN (COLUMNS(* EXCLUDE (row_key, file_id))))
),
changed AS (
    SELECT row_key, latest_file_id, field, value FROM cells WHERE file_id = $file_id
    EXCEPT
    SELECT row_key, latest_file_id, field, value FROM cells WHERE file_id = latest_file_id
)
SELECT source_file, sha256, ingested_at, list(DISTINCT concat_ws(' on ', row_key.bond, row_key.day)) AS rows
FROM changed
JOIN private.files ON files.file_id = latest_file_id
GROUP BY source_file, sha256, ingested_at
ORDER BY ingested_at;

-- What the archive's index should list, in its own terms. Columns that format 1 lacks are looked up through JSON.
SELECT
    strftime(ingested_at, '%Y-%m-%dT%H:%M:%S.%f') AS ingested_at,
    market,
    sha256,
    source_file AS name,
    coalesce(assumed_date::VARCHAR, '') AS assumed_date,
    (to_json(files) ->> 'source_file_id') IS NOT NULL AS is_taken,
    coalesce(to_json(files) ->> 'imported_compounding', '') AS compounding
FROM private.files
WHERE retracted_at IS NULL
ORDER BY file_id;

-- name: files_in_force
SELECT file_id, source_file, sha256, assumed_date, source_file_id
FROM private.files
WHERE market = $market AND retracted_at IS NULL AND ($assumed_date::DATE IS NULL OR assumed_date = $assumed_date)
ORDER BY file_id;

-- name: ids_in_force
SELECT file_id FROM private.files WHERE retracted_at IS NULL;

-- name: withdraw
UPDATE private.files SET retracted_at = $now WHERE file_id = $file_id;

-- name: withdrawn_files
SELECT file_id, source_file, sha256, assumed_date, source_file_id
FROM private.files
WHERE market = $market AND retracted_at IS NOT NULL
ORDER BY file_id;

-- name: last_readings
-- Each file once: in force, or else as it was last retracted.
SELECT DISTINCT ON (sha256, assumed_date)
    file_id, source_file, sha256, assumed_date, ingested_at, retracted_at IS NOT NULL AS is_retracted
FROM private.files
WHERE market = $market
ORDER BY sha256, assumed_date, retracted_at DESC NULLS FIRST;

-- name: other_released_days
SELECT curve_date FROM private.verdicts WHERE market = $market AND verdict = 'released'
EXCEPT
SELECT quote_date FROM private.input_rows WHERE file_id = $file_id AND kind <> 'terms';

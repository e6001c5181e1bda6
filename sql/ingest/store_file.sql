-- Reads file_rows. A file read again under new settings keeps its id, and so its place among the corrections.
DELETE FROM private.input_rows WHERE file_id = $file_id;
DELETE FROM private.quarantined_rows WHERE file_id = $file_id;
DELETE FROM private.files WHERE file_id = $file_id;

INSERT INTO private.files BY NAME
SELECT
    $file_id AS file_id,
    $market AS market,
    $run_id AS run_id,
    $source_file AS source_file,
    $source_file_id::INTEGER AS source_file_id,
    $sha256 AS sha256,
    $assumed_date AS assumed_date,
    $reading_hash AS reading_hash,
    $reader AS reader,
    map($skip_rules::VARCHAR[], $skip_counts::BIGINT[]) AS skipped_rows,
    $notes AS notes,
    $ingested_at AS ingested_at;

INSERT INTO private.input_rows BY NAME
SELECT $file_id AS file_id, $market AS market, * EXCLUDE (raw, problem, reason)
FROM file_rows
WHERE reason IS NULL;

INSERT INTO private.quarantined_rows BY NAME
SELECT $file_id AS file_id, row_number, quote_date, bond_id, reason, raw
FROM file_rows
WHERE reason IS NOT NULL;

SELECT stored_rows, merged_rows, quarantined_rows FROM source_files WHERE file_id = $file_id;

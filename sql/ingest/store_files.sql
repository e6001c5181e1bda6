-- Reads new_files, and file_rows, whose file_position counts from 0 along $file_ids. An id is NULL if its file is unchanged.
-- A file read again under new settings keeps its id, and so its place among the corrections.
DELETE FROM private.input_rows WHERE file_id IN (SELECT file_id FROM new_files);
DELETE FROM private.quarantined_rows WHERE file_id IN (SELECT file_id FROM new_files);
DELETE FROM private.files WHERE file_id IN (SELECT file_id FROM new_files);

INSERT INTO private.files BY NAME
SELECT
    * EXCLUDE (skip_rules, skip_counts),
    $market AS market,
    $run_id AS run_id,
    map(skip_rules::VARCHAR[], skip_counts::BIGINT[]) AS skipped_rows
FROM new_files;

INSERT INTO private.input_rows BY NAME
SELECT
    list_extract($file_ids::INTEGER[], file_position + 1) AS file_id,
    $market AS market,
    * EXCLUDE (file_position, raw, problem, reason)
FROM file_rows
WHERE reason IS NULL AND file_id IS NOT NULL;

INSERT INTO private.quarantined_rows BY NAME
SELECT list_extract($file_ids::INTEGER[], file_position + 1) AS file_id, row_number, quote_date, bond_id, reason, raw
FROM file_rows
WHERE reason IS NOT NULL AND file_id IS NOT NULL;

-- Reads file_curves. A file read again under new settings keeps its id, and so its place among the corrections.
DELETE FROM private.imported_curves WHERE file_id = $file_id;
DELETE FROM private.files WHERE file_id = $file_id;

INSERT INTO private.files (
    file_id, market, run_id, source_file, sha256, assumed_date, reading_hash, reader, skipped_rows, notes, ingested_at,
    imported_row_count, imported_compounding
)
VALUES (
    $file_id, $market, $run_id, $source_file, $sha256, $assumed_date, $reading_hash, $reader,
    map($skip_rules::VARCHAR[], $skip_counts::BIGINT[]), $notes, $ingested_at, $row_count, $compounding
);

INSERT INTO private.imported_curves BY NAME SELECT $market AS market, $file_id AS file_id, * FROM file_curves;

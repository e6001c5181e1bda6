-- Stores accepted_rows as the only file of an empty database, and reads back its quotes in force.
INSERT INTO private.files
    (file_id, market, run_id, source_file, sha256, reading_hash, reader, skipped_rows, notes, ingested_at)
VALUES (1, '', '', '', '', '', '', MAP {}, [], TIMESTAMP '1970-01-01');

INSERT INTO private.input_rows BY NAME
SELECT 1 AS file_id, '' AS market, * EXCLUDE (raw, problem) FROM accepted_rows;

SELECT * EXCLUDE (file_id, market) FROM private.quotes_in_force ORDER BY row_number;

-- name: checkpoint
CHECKPOINT curves;

-- name: files_in_force
-- What the archive's index should list, in its own terms. Columns that format 1 lacks are looked up through JSON.
SELECT
    strftime(ingested_at, '%Y-%m-%dT%H:%M:%S.%f') AS ingested_at,
    market,
    sha256,
    source_file AS name,
    coalesce(assumed_date::VARCHAR, '') AS assumed_date,
    (to_json(files) ->> 'source_file_id') IS NOT NULL AS is_taken,
    coalesce(to_json(files) ->> 'imported_compounding', '') AS compounding,
    coalesce(to_json(files) ->> 'settings', '') AS settings
FROM private.files
WHERE retracted_at IS NULL
ORDER BY file_id;

-- name: info
-- By name, since formats 1 and 2 lack `copied_from`.
SELECT format_version, definitions_hash, COLUMNS('^(revision|copied_from)$')::VARCHAR AS '\0' FROM private.store_info;

-- name: lock_file_settings
-- Freezes the settings that could make a query write a file or load code. The others, such as TimeZone, stay free.
SET allow_persistent_secrets = false;

SET VARIABLE free_settings = (
    SELECT list(name)
    FROM duckdb_settings()
    WHERE name LIKE '%search_path' OR NOT regexp_matches(name, 'allow|director|extension|external|lock|log|path|profil|secret')
);
SET allowed_configs = getvariable('free_settings');
SET lock_configuration = true;

-- name: new_revision
UPDATE private.store_info SET revision = uuid(), copied_from = coalesce($copied_from::UUID, copied_from);

-- name: record_run
DELETE FROM private.runs WHERE run_id = $run_id;
INSERT INTO private.runs VALUES ($run_id, $market, $started_at, $now, $code_version, $market_settings, $model_settings);

-- name: set_format
UPDATE private.store_info SET format_version = $version, definitions_hash = $definitions_hash;

-- name: tables
SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE database_name = current_database() ORDER BY ALL;

-- name: markets
SELECT DISTINCT market FROM private.files ORDER BY market;

-- name: last_writes
SELECT run_id, last_write_at FROM private.runs;

-- name: read_whole_table
-- The cheapest aggregate that DuckDB cannot answer from its statistics.
SELECT last(COLUMNS(*)) IS NULL FROM query_table($table);

-- name: table_digest
-- The order of the rows does not count.
SELECT count(*), sum(hash(*COLUMNS(*))) FROM query_table($table);

-- name: uncommented_columns
SELECT table_name, column_name FROM duckdb_columns()
WHERE database_name = current_database() AND schema_name = 'main' AND NOT internal
    AND comment IS NULL AND list_contains($names, column_name);

-- name: last_calendar
-- No row if the market has never run. It must read a store of any format.
SELECT json_extract_string(market_settings, '$.calendar') FROM private.runs WHERE market = $market ORDER BY started_at DESC LIMIT 1;

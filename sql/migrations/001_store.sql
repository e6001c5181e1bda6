-- The store's own records. All times are UTC.
CREATE SCHEMA IF NOT EXISTS private;

-- One row. `revision` is new after every write, and tells whether the published copy is behind.
CREATE TABLE private.store_info (
    format_version INTEGER NOT NULL,
    definitions_hash VARCHAR,
    revision UUID NOT NULL
);
INSERT INTO private.store_info VALUES (1, NULL, uuid());

-- One row per run that changed something. The settings are JSON.
CREATE TABLE private.runs (
    run_id VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    last_write_at TIMESTAMP NOT NULL,
    code_version VARCHAR NOT NULL,
    market_settings VARCHAR NOT NULL,
    model_settings VARCHAR NOT NULL
);

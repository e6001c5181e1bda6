-- Curves that a publisher estimated, and `curvelib import` stored as given.

-- One row per imported file and date. A later file wins.
CREATE TABLE private.imported_curves (
    market VARCHAR NOT NULL,
    file_id INTEGER NOT NULL,
    curve_date DATE NOT NULL,
    curve_state VARCHAR NOT NULL,
    parameters STRUCT(parameter VARCHAR, value DOUBLE)[] NOT NULL
);

-- NULL unless the file was imported.
ALTER TABLE private.files ADD COLUMN imported_row_count BIGINT;
ALTER TABLE private.files ADD COLUMN imported_compounding VARCHAR;

ALTER TABLE private.days ADD COLUMN is_imported BOOLEAN DEFAULT false;

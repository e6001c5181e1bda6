-- name: market_kinds
SELECT count(*) > count(imported_row_count) AS has_quotes, count(imported_row_count) > 0 AS has_imported_curves
FROM private.files
WHERE market = $market AND retracted_at IS NULL AND reader <> 'policy_rate';  -- Either kind of market may have one.

-- name: replaced_curves
-- One row per later file that gives another curve for one of this one's dates.
SELECT source_file, sha256, ingested_at, list(curve_date::VARCHAR) AS rows
FROM private.imported_curves AS own
JOIN private.imported_curves_in_force AS in_force USING (market, curve_date)
JOIN private.files ON files.file_id = in_force.file_id
WHERE own.file_id = $file_id AND in_force.file_id > $file_id AND own.curve_state <> in_force.curve_state
GROUP BY source_file, sha256, ingested_at
ORDER BY ingested_at;

-- name: store_file
-- Reads file_curves. A file read again under new settings keeps its id, and so its place among the corrections.
-- What waited goes on waiting.
DELETE FROM private.imported_curves WHERE file_id = $file_id;
DELETE FROM private.findings WHERE file_id = $file_id AND stage <> 'audit';
DELETE FROM private.files WHERE file_id = $file_id;

INSERT INTO private.files (
    file_id, market, run_id, source_file, sha256, assumed_date, settings, reader, skipped_rows, ingested_at,
    imported_row_count, imported_compounding
)
VALUES (
    $file_id, $market, $run_id, $source_file, $sha256, $assumed_date, $settings, $reader,
    map($skip_rules::VARCHAR[], $skip_counts::BIGINT[]), $ingested_at, $row_count, $compounding
);

INSERT INTO private.imported_curves BY NAME SELECT $market AS market, $file_id AS file_id, * FROM file_curves;

-- name: curve_hashes
SELECT curve_date, md5(curve_state) FROM private.imported_curves_in_force WHERE market = $market ORDER BY curve_date;

-- name: curves_on
SELECT curve_date, curve_state, parameters
FROM private.imported_curves_in_force
WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]))
ORDER BY curve_date;

-- name: curves_to_replace
-- Reads file_curves. One row per earlier file in force that has other curves for some of its dates.
SELECT source_file, list(curve_date::VARCHAR)
FROM private.imported_curves_in_force AS in_force
JOIN private.files USING (market, file_id)
JOIN file_curves USING (curve_date)
WHERE market = $market AND file_id < $file_id AND in_force.curve_state <> file_curves.curve_state
    AND NOT list_contains($held_dates::DATE[], curve_date)
GROUP BY file_id, source_file
ORDER BY file_id;

-- name: curves_around
-- Those in force in a range, and the last one before it.
WITH in_force AS (FROM private.imported_curves_in_force WHERE market = $market AND curve_date <= $last_date)
SELECT curve_date, curve_state
FROM in_force
WHERE curve_date >= (SELECT coalesce(max(curve_date), $first_date) FROM in_force WHERE curve_date < $first_date);

-- name: held_dates
SELECT curve_date, file_id FROM private.unsettled_changes WHERE market = $market AND severity = 'hold' AND scope = 'day';

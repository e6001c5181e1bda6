-- One row per later file that gives another curve for one of this one's dates.
WITH in_force AS (
    SELECT DISTINCT ON (curve_date) curve_date, curve_state, file_id
    FROM private.imported_curves
    WHERE market = $market AND file_id IN (SELECT file_id FROM private.files WHERE retracted_at IS NULL)
    ORDER BY curve_date, file_id DESC
)
SELECT source_file, sha256, ingested_at, list(curve_date::VARCHAR) AS rows
FROM private.imported_curves AS own
JOIN in_force USING (curve_date)
JOIN private.files ON files.file_id = in_force.file_id
WHERE own.file_id = $file_id AND own.curve_state <> in_force.curve_state
GROUP BY source_file, sha256, ingested_at
ORDER BY ingested_at;

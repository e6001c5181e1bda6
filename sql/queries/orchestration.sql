-- name: markets
SELECT DISTINCT market FROM private.fits;

-- name: runs_that_stored
-- The runs that stored the files in force with quotes or an imported curve of the date.
SELECT DISTINCT run_id
FROM private.files
WHERE market = $market AND retracted_at IS NULL AND file_id IN (
    SELECT file_id FROM private.input_rows WHERE market = $market AND quote_date = $quote_date AND kind <> 'terms'
    UNION ALL
    SELECT file_id FROM private.imported_curves WHERE market = $market AND curve_date = $quote_date
);

-- name: verdict_and_last_file
-- One row. Each is NULL until there is one.
SELECT
    (SELECT verdict FROM private.verdicts WHERE market = $market AND curve_date = $quote_date),
    arg_max(source_file, file_id)
FROM private.files
WHERE market = $market AND retracted_at IS NULL AND file_id IN (
    SELECT file_id FROM private.input_rows WHERE market = $market AND quote_date = $quote_date AND kind <> 'terms'
);

-- name: last_changes
SELECT market, max(last_write_at) FROM private.runs GROUP BY market;

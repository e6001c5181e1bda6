SELECT count(*) > count(imported_row_count) AS has_quotes, count(imported_row_count) > 0 AS has_imported_curves
FROM private.files
WHERE market = $market AND retracted_at IS NULL;

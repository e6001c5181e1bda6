SELECT file_id, source_file, sha256, assumed_date, source_file_id
FROM private.files
WHERE market = $market AND retracted_at IS NULL AND ($assumed_date::DATE IS NULL OR assumed_date = $assumed_date)
ORDER BY file_id;

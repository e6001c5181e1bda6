SELECT file_id, source_file, sha256, assumed_date, source_file_id
FROM private.files
WHERE market = $market AND retracted_at IS NOT NULL
ORDER BY file_id;

SELECT file_id, sha256, assumed_date, reading_hash, ingested_at
FROM private.files
WHERE market = $market AND retracted_at IS NULL;

-- The source's files in force that the market has not yet read under today's settings, oldest first.
SELECT file_id, source_file, sha256, assumed_date, ingested_at
FROM (FROM private.files WHERE market = $source::VARCHAR AND retracted_at IS NULL) AS given
ANTI JOIN (FROM private.files WHERE market = $market AND retracted_at IS NULL AND reading_hash = $reading_hash) AS taken
    ON taken.sha256 = given.sha256 AND taken.assumed_date IS NOT DISTINCT FROM given.assumed_date
ORDER BY file_id;

-- Files that the market took, and that its source no longer has in force.
SELECT file_id, source_file, sha256, assumed_date
FROM (FROM private.files WHERE market = $market AND source_file_id IS NOT NULL AND retracted_at IS NULL) AS taken
ANTI JOIN (FROM private.files WHERE market = $source::VARCHAR AND retracted_at IS NULL) AS given
    ON given.file_id = taken.source_file_id AND given.sha256 = taken.sha256
ORDER BY file_id;

-- The markets that have files in force which they took from this one.
SELECT DISTINCT taken.market
FROM private.files AS taken
JOIN private.files AS given ON given.file_id = taken.source_file_id AND given.sha256 = taken.sha256
WHERE given.market = $market AND taken.retracted_at IS NULL
ORDER BY ALL;

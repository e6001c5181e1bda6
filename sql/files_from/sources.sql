-- The markets from which this one took the files that it has in force.
SELECT DISTINCT given.market
FROM private.files AS taken
JOIN private.files AS given ON given.file_id = taken.source_file_id AND given.sha256 = taken.sha256
WHERE taken.market = $market AND taken.retracted_at IS NULL
ORDER BY ALL;

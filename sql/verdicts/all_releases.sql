-- A day of format 1 has no hash, and is not archived, until its market's first run.
FROM private.releases WHERE quotes_hash IS NOT NULL ORDER BY ALL;

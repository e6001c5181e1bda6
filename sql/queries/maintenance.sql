-- name: followers
-- The markets that have files in force which they took from this one.
SELECT DISTINCT taken.market
FROM private.files AS taken
JOIN private.files AS given ON given.file_id = taken.source_file_id AND given.sha256 = taken.sha256
WHERE given.market = $market AND taken.retracted_at IS NULL
ORDER BY ALL;

-- name: market_columns
-- Each table's column for the market that its rows belong to: the first one named `market` or `..._market`.
SELECT table_name, arg_min(column_name, column_index) AS column_name
FROM duckdb_columns()
SEMI JOIN duckdb_tables() USING (database_oid, table_oid)
WHERE database_name = current_database() AND schema_name = 'private' AND regexp_matches(column_name, '(^|_)market$')
GROUP BY table_name
ORDER BY table_name;

-- name: prune
-- The records of holds and of which model was best stay. Without them, curve_as_of could give another curve in place of none.
DELETE FROM private.replaced_curves WHERE curve_known_until < $before;
DELETE FROM private.replaced_fits WHERE known_until < $before;

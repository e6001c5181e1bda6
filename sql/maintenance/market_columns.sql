-- Each table's column for the market that its rows belong to: the first one named `market` or `..._market`.
SELECT table_name, arg_min(column_name, column_index) AS column_name
FROM duckdb_columns()
SEMI JOIN duckdb_tables() USING (database_oid, table_oid)
WHERE database_name = current_database() AND schema_name = 'private' AND regexp_matches(column_name, '(^|_)market$')
GROUP BY table_name
ORDER BY table_name;

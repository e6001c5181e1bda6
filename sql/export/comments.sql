SELECT column_name, comment, is_macro
FROM (
    SELECT view_name AS source, NULL AS column_name, comment, false AS is_macro FROM duckdb_views() WHERE schema_name = 'main'
    UNION ALL
    SELECT table_name, column_name, comment, false FROM duckdb_columns() WHERE schema_name = 'main'
    UNION ALL
    SELECT function_name, NULL, comment, true FROM duckdb_functions() WHERE schema_name = 'main' AND NOT internal
)
WHERE list_contains($sources, source) AND comment IS NOT NULL
ORDER BY list_position($sources, source), column_name NULLS FIRST

-- Freezes the settings that could make a query write a file or load code. The others, such as TimeZone, stay free.
SET allow_persistent_secrets = false;

SET VARIABLE free_settings = (
    SELECT list(name)
    FROM duckdb_settings()
    WHERE name LIKE '%search_path' OR NOT regexp_matches(name, 'allow|director|extension|external|lock|log|path|profil|secret')
);
SET allowed_configs = getvariable('free_settings');
SET lock_configuration = true;

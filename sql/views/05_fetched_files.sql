-- One row per file that was downloaded, with the record of the download that its settings keep.
CREATE OR REPLACE VIEW private.fetched_files AS
SELECT
    file_id,
    market,
    retracted_at IS NOT NULL AS is_retracted,
    json_extract_string(settings, '$.fetched.feed') AS feed,
    json_extract_string(settings, '$.fetched.credit') AS credit,
    json_extract_string(settings, '$.fetched.copy_of') AS copy_of,
    json_extract(settings, '$.fetched.spans')::DATE[][] AS spans
FROM private.files
WHERE json_extract_string(settings, '$.fetched.feed') IS NOT NULL;

-- One row per feed and date that a downloaded file in force covers, whether or not the market was open.
CREATE OR REPLACE VIEW private.fetched_days AS
SELECT DISTINCT market, feed, unnest(generate_series(span[1], span[2], INTERVAL 1 DAY))::DATE AS fetched_date
FROM (SELECT market, feed, unnest(spans) AS span FROM private.fetched_files WHERE NOT is_retracted);

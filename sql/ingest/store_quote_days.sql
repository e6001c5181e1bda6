-- The hash covers the values and not the file that they came from: a growing archive refits only its new days.
INSERT INTO private.quote_days BY NAME
WITH quotes AS (
    SELECT * EXCLUDE (file_id, row_number)
    FROM private.quotes_in_force
    WHERE market = $market AND quote_date BETWEEN $first_date AND $last_date
)
SELECT
    market,
    quote_date,
    md5(coalesce(sum(md5_number_lower(quotes::VARCHAR)) FILTER (NOT is_waiting), 0)::VARCHAR) AS quotes_hash,
    count(DISTINCT bond_id) FILTER (NOT is_waiting) AS bond_count,
    count(*) FILTER (is_waiting) AS waiting_count
FROM quotes
GROUP BY ALL;

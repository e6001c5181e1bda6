-- The hash covers the values and not the file that they came from, so a growing archive refits only its new days.
-- concat_ws passes over NULL, so a column that a row leaves empty does not count.
INSERT INTO private.quote_days BY NAME
WITH quotes AS (
    SELECT
        quote_date,
        bond_id,
        maturity_date,
        is_waiting,
        md5_number_lower(concat_ws(chr(31), UNPACK(alias(COLUMNS(*)) || '=' || COLUMNS(*)::VARCHAR))) AS row_hash
    FROM (
        SELECT * EXCLUDE (market, file_id, row_number)
        FROM private.quotes_in_force
        WHERE market = $market AND quote_date BETWEEN $first_date AND $last_date
    )
)
SELECT
    $market AS market,
    quote_date,
    md5(coalesce(sum(row_hash) FILTER (NOT is_waiting), 0)::VARCHAR) AS quotes_hash,
    count(DISTINCT bond_id) FILTER (NOT is_waiting) AS bond_count,
    count(*) FILTER (is_waiting) AS waiting_count,
    max(maturity_date) FILTER (NOT is_waiting) AS last_maturity_date
FROM quotes
GROUP BY quote_date;

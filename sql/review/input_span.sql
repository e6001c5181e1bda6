SELECT
    min(quote_date) AS first_date,
    max(quote_date) AS last_date,
    ARRAY(SELECT business_date FROM private.business_days WHERE market = $market ORDER BY 1) AS business_dates
FROM (
    SELECT quote_date FROM private.quote_days WHERE market = $market
    UNION ALL
    -- A whole day of bad rows is a gap. One row alone may just have a mistyped date.
    SELECT quote_date FROM quarantined_rows WHERE market = $market GROUP BY quote_date HAVING count(*) > 1
);

-- The earliest date whose quotes this run's files can have changed. NULL if there is none.
WITH first_without_terms AS (
    SELECT min(quote_date)
    FROM private.live_rows
    WHERE market = $market AND kind = 'quote' AND (maturity_date IS NULL OR coupon_pct IS NULL)
)
SELECT min(
    CASE
        -- Terms apply to every date. A file that is read again may have had other dates before.
        WHEN kind = 'terms' OR file_id < $first_new_file_id THEN DATE '0001-01-01'
        -- A quote lends its terms to the bond's quotes that have none.
        WHEN maturity_date IS NOT NULL THEN least(quote_date, (FROM first_without_terms))
        ELSE quote_date
    END
) AS first_date
FROM (SELECT file_id FROM private.files WHERE run_id = $run_id)
LEFT JOIN private.input_rows USING (file_id);

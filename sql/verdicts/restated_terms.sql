-- One row per quote and term that a later file of terms has changed, with the value that the quote had at first.
WITH statements AS (
    UNPIVOT (
        SELECT bond_id, file_id, row_number, coupon_pct::VARCHAR AS coupon_pct, maturity_date::VARCHAR AS maturity_date
        FROM private.live_rows
        WHERE market = $market AND kind = 'terms'
    ) ON coupon_pct, maturity_date INTO NAME term VALUE stated
),
latest AS (
    SELECT
        bond_id,
        term,
        max(file_id) AS last_file_id,
        arg_max(stated, (file_id, row_number)) AS new_value,
        arg_min(stated, (file_id, -row_number)) AS first_value
    FROM statements
    GROUP BY ALL
),
overridden AS (
    SELECT
        quote_date, bond_id, term, file_id, new_value, first_value,
        CASE term WHEN 'coupon_pct' THEN coupon_pct::VARCHAR ELSE maturity_date::VARCHAR END AS own_value
    FROM private.latest_quote_rows
    JOIN latest USING (bond_id)
    WHERE market = $market AND file_id < last_file_id
),
stated_by_file AS (
    SELECT bond_id, term, file_id, arg_max(stated, row_number) AS stated FROM statements GROUP BY ALL
)
SELECT DISTINCT quote_date, bond_id, term, coalesce(own_value, stated, first_value) AS old_value, new_value
FROM overridden
ASOF LEFT JOIN stated_by_file USING (bond_id, term, file_id)
WHERE old_value <> new_value
ORDER BY ALL;

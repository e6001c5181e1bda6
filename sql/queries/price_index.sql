-- name: days
SELECT curve_date, settlement_date FROM private.days WHERE market = $market AND list_contains($curve_dates::DATE[], curve_date);

-- name: issue_dates
-- For each quoted day, the issue dates of the bonds whose base value has to be read from the index.
SELECT quote_date, list(DISTINCT issue_date) AS issue_dates
FROM private.quotes_in_force
WHERE market = $market AND base_index IS NULL AND issue_date IS NOT NULL
GROUP BY quote_date;

-- name: latest_linkers
-- Each linker as it was last seen with a price, and the market's first date. Reads the table that `linkers` makes.
SELECT DISTINCT ON (bond_id) *, min(quote_date) OVER () AS first_date
FROM linkers
ORDER BY bond_id, yield_pct IS NULL, quote_date DESC;

-- name: linkers
-- Each linker on each date on which it is quoted or marked, with its terms and its base value. Reads mark_terms.
CREATE OR REPLACE TEMP TABLE linkers AS
WITH quotes AS (FROM private.bond_quotes WHERE market = $market AND bond_type = 'inflation_linked'),
marked AS (
    SELECT curve_date AS quote_date, days.settlement_date, marks.yield_pct, mark_terms.*
    FROM private.marks
    JOIN private.days USING (market, curve_date)
    JOIN mark_terms ON mark_terms.bond_id = marks.bond_id AND curve_date >= from_date AND curve_date < until_date
    WHERE market = $market
),
bonds AS (
    FROM (
        SELECT *, true AS is_quote FROM quotes WHERE maturity_date > settlement_date AND coupon_pct IS NOT NULL
        UNION ALL BY NAME
        SELECT *, false AS is_quote FROM marked
    )
    QUALIFY row_number() OVER (PARTITION BY quote_date, bond_id ORDER BY yield_pct IS NULL, NOT is_quote) = 1
)
SELECT
    bonds.* REPLACE (coalesce(earlier.base_index, stated.base_index.value) AS base_index),
    median(bonds.index_ratio) OVER (PARTITION BY bonds.quote_date) AS days_index_ratio
FROM bonds
ASOF LEFT JOIN (FROM quotes WHERE base_index IS NOT NULL) AS earlier
    ON earlier.bond_id = bonds.bond_id AND earlier.quote_date <= bonds.quote_date
LEFT JOIN (FROM private.stated_terms WHERE market = $market) AS stated ON stated.bond_id = bonds.bond_id;

-- The result is a hash of each date's rows.
SELECT quote_date, md5(string_agg(linkers::VARCHAR, ',' ORDER BY bond_id)) FROM linkers GROUP BY quote_date;

-- name: linkers_on
-- Reads the table that `linkers` makes.
FROM linkers WHERE list_contains($curve_dates::DATE[], quote_date);

-- name: store_linker_payments
-- Reads staged_linker_payments.
DELETE FROM private.linker_payments WHERE curve_market = $market;
INSERT INTO private.linker_payments
SELECT $market, bond_id, payment_date, money_amount, real_amount FROM staged_linker_payments WHERE money_amount > 0;

-- name: values
SELECT month, index_value, release_date FROM price_indices WHERE market = $market ORDER BY month;

-- name: forget_days
DELETE FROM private.linker_days WHERE curve_market = $market AND curve_day IN (SELECT unnest($curve_dates::DATE[]));
DELETE FROM private.index_outlooks WHERE curve_market = $market AND curve_day IN (SELECT unnest($curve_dates::DATE[]));

-- name: store_days
-- Reads staged_linker_days and staged_outlooks.
INSERT INTO private.linker_days SELECT $market, quote_date, bond_id, index_ratio, index_adjustment, accrued_ratio FROM staged_linker_days;
INSERT INTO private.index_outlooks SELECT $market, curve_date, first_index_day, factors FROM staged_outlooks;

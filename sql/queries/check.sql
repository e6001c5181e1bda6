-- name: day_profiles
-- Stores one row per quoted day of a span: what its checks look at. Nothing here depends on a later day.
-- Run it on the spans in order. `day_before` is the last quoted day before the span.
CREATE OR REPLACE TEMP TABLE span_bonds AS
WITH quotes AS (
    SELECT
        quote_date,
        bond_id,
        coupon_pct,
        yield_pct,
        (maturity_date - quote_date) / 365 AS years,
        -- NULL where the yield decides the price, as in `price_quotes`.
        CASE WHEN yield_pct IS NULL OR NOT $is_quoted_in_yield THEN
            coalesce(clean_price, dirty_price, CASE WHEN yield_pct IS NULL THEN (bid_price + ask_price) / 2 END)
        END AS price,
        -- A linker's dirty price is in money, which says nothing of the unit or the yield.
        bond_type IS NOT DISTINCT FROM 'inflation_linked' AND clean_price IS NULL AS is_in_money
    FROM private.quotes_in_force
    WHERE market = $market AND NOT is_waiting AND quote_date BETWEEN $day_before AND $last_date
)
SELECT
    quote_date,
    bond_id,
    dense_rank() OVER (ORDER BY quote_date) AS day_number,
    max(coupon_pct) AS coupon_pct,
    max(years) AS years,
    max(price) AS price,
    bool_or(is_in_money) AS is_in_money,
    max(yield_pct) FILTER (price IS NULL) AS yield_pct
FROM quotes
GROUP BY quote_date, bond_id;

INSERT INTO private.first_coupons
SELECT $market, bond_id, min(quote_date), arg_min(coupon_pct, quote_date)
FROM span_bonds
ANTI JOIN (FROM private.first_coupons WHERE market = $market) USING (bond_id)
GROUP BY bond_id;

INSERT INTO private.day_profiles BY NAME
WITH compared AS (
    SELECT
        *,
        CASE WHEN lag(day_number) OVER bond = day_number - 1 THEN
            coalesce(coalesce(price, yield_pct) = lag(coalesce(price, yield_pct)) OVER bond, false)
        END AS is_repeated,
        coupon_pct / nullif(first_coupon_pct, 0) AS coupon_ratio,
        CASE WHEN years > 1 AND NOT is_in_money THEN 200 * (coupon_pct + (100 - price) / years) / (100 + price) END AS rough_yield_pct
    FROM span_bonds
    JOIN (SELECT bond_id, first_coupon_pct FROM private.first_coupons WHERE market = $market) USING (bond_id)
    WINDOW bond AS (PARTITION BY bond_id ORDER BY quote_date)
)
SELECT
    $market AS market,
    quote_date,
    count(*) AS bond_count,
    count(is_repeated) AS common_count,
    count(*) FILTER (is_repeated) AS repeated_count,
    -- Without long zeros, which can rightly cost very little.
    median(price) FILTER ((coupon_pct > 0 OR years < 5 OR price > 100) AND NOT is_in_money) AS median_price,
    median(abs(yield_pct)) AS typical_yield_pct,
    median(abs(rough_yield_pct)) AS implied_yield_pct,
    min(yield_pct) AS lowest_yield_pct,
    max(yield_pct) AS highest_yield_pct,
    count(DISTINCT yield_pct) AS distinct_yield_count,
    median(coupon_ratio) AS coupon_ratio
FROM compared
WHERE quote_date >= $first_date
GROUP BY quote_date
ORDER BY quote_date;

-- name: forget_profiles
DELETE FROM private.day_profiles WHERE market = $market AND quote_date >= $since;
DELETE FROM private.first_coupons WHERE market = $market AND quote_date >= $since;

-- name: quote_hashes
SELECT quote_date, quotes_hash FROM private.quote_days WHERE market = $market AND bond_count > 0;

-- name: stored_profiles
SELECT * EXCLUDE (market) FROM private.day_profiles WHERE market = $market ORDER BY quote_date;

-- name: store_findings
-- Reads new_findings. One that has not changed keeps its run, so that a run tells only of what is new.
CREATE OR REPLACE TEMP TABLE incoming_findings AS
SELECT $market AS market, $stage AS stage, new.*, coalesce(old.run_id, $run_id) AS run_id
FROM new_findings AS new
LEFT JOIN (FROM private.findings WHERE market = $market AND stage = $stage AND scope = 'day' AND file_id IS NULL) AS old
    ON old.curve_date = new.curve_date
    AND old.check_name = new.check_name
    AND old.severity = new.severity
    AND old.message IS NOT DISTINCT FROM nullif(new.message, '');

DELETE FROM private.findings
WHERE market = $market AND stage = $stage AND curve_date IN (SELECT unnest($replaced_dates::DATE[]));

INSERT INTO private.findings BY NAME
SELECT * REPLACE (nullif(message, '') AS message) FROM incoming_findings ORDER BY curve_date, position;
DROP TABLE incoming_findings;

-- name: new_notes
-- One row per check, for the notes on days that this run was the first to make.
SELECT check_name, count(*) AS day_count, max(curve_date) AS last_date, arg_max(message, curve_date) AS last_message
FROM private.day_notes
WHERE market = $market AND run_id = $run_id
GROUP BY check_name
ORDER BY check_name;

-- name: published_days
-- Not by the verdict alone: a blocked day passes too, but is not trusted.
SELECT curve_date
FROM private.verdicts
WHERE market = $market AND (is_trusted OR verdict = 'warn')
    AND curve_date IN (SELECT curve_date FROM private.stage_state WHERE market = $market AND stage = 'fit');

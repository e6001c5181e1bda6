-- name: bonds
-- The bonds outstanding on each date. Reads mark_days and mark_terms.
SELECT curve_date, settlement_date, mark_terms.*
FROM mark_days
JOIN mark_terms ON curve_date >= from_date AND curve_date < until_date AND maturity_date > settlement_date
ORDER BY curve_date, bond_id;

-- name: curves
-- Reads mark_days.
SELECT curve_date, array_to_string(curve_state_parts, '') AS curve_state
FROM private.fits
SEMI JOIN mark_days USING (curve_date, model)
WHERE market = $market
ORDER BY curve_date;

-- name: errors
-- Each quote's errors under the marking model, on the dates from which bonds take their own spreads. Reads mark_days.
WITH wanted AS (
    SELECT DISTINCT $market AS curve_market, model AS curve_model, unnest(list_concat(older_dates, recent_dates)) AS curve_day
    FROM mark_days
),
fitted AS (
    SELECT curve_model AS model, curve_day AS curve_date, *
    FROM private.bonds_of_fits('wanted')
    WHERE yield_error_bp IS NOT NULL AND premium_bp IS NOT NULL
),
quotes AS (
    SELECT bond_id, quote_date, 100 * coalesce(adjusted_yield_pct, yield_pct) AS yield_bp
    FROM private.bond_quotes
    WHERE market = $market AND yield_pct IS NOT NULL
)
SELECT
    model, curve_date, bond_id, is_used,
    yield_error_bp - premium_bp AS residual_bp,
    coalesce(holdout_error_bp, unscored_holdout_error_bp, residual_bp) AS holdout_error_bp
FROM fitted
WHERE NOT $has_lookback
UNION ALL
-- With a look-back, the error is against the curve alone. Where the day's quote was left out, the fit may have
-- carried an earlier one in its place.
SELECT
    model, curve_date, fitted.bond_id, is_used AND fitted.quote_date = curve_date,
    yield_error_bp + fresh.yield_bp - carried.yield_bp AS gap_bp,
    gap_bp
FROM fitted
JOIN quotes AS fresh ON fresh.bond_id = fitted.bond_id AND fresh.quote_date = curve_date
JOIN quotes AS carried ON carried.bond_id = fitted.bond_id AND carried.quote_date = fitted.quote_date
WHERE $has_lookback;

-- name: forget
DELETE FROM private.marks WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));
DELETE FROM private.marked_days WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

-- name: store
-- Reads staged_marks and mark_days.
-- Rounded to 1e-8 of a price per 100 and to 1e-6 bp, so that they compress.
INSERT INTO private.marks BY NAME
SELECT
    $market AS market,
    * REPLACE (
        round(clean_price, 8) AS clean_price,
        round(accrued_interest, 8) AS accrued_interest,
        round(yield_pct, 8) AS yield_pct,
        round(yield_std_error_bp, 6) AS yield_std_error_bp,
        round(clean_price_low, 8) AS clean_price_low,
        round(clean_price_high, 8) AS clean_price_high
    )
FROM staged_marks;

INSERT INTO private.marked_days BY NAME
SELECT $market AS market, curve_date, model FROM mark_days;

-- name: terms
-- One row for each span of dates, from from_date up to until_date, in which a bond is marked on the same terms.
-- A bond's terms are those on its latest quote, and those of a file of terms before it has any.
-- With no issue date, it is known to exist only from its first quote. Par instruments are not bonds.
-- Of callable bonds, only those with a par call are marked, as `has_par_call` defines it.
WITH plain_bonds AS (
    SELECT bond_id
    FROM (
        SELECT bond_id, call_date.value AS call_date, maturity_date.value AS maturity_date
        FROM private.stated_terms
        WHERE market = $market
        UNION ALL
        SELECT bond_id, call_date, maturity_date FROM private.quoted_terms WHERE market = $market
    )
    GROUP BY bond_id
    HAVING count(call_date) = 0 OR (
        max(call_date) < max(maturity_date) AND min(call_date) >= max(maturity_date) - INTERVAL 6 MONTH
    )
),
stated AS (
    SELECT
        bond_id, DATE '0001-01-01' AS from_date, coalesce(bond_type.value, 'fixed') AS bond_type,
        issue_date.value AS issue_date, first_coupon_date.value AS first_coupon_date,
        maturity_date.value AS maturity_date, coupon_pct.value AS coupon_pct,
        coupon_frequency.value AS coupon_frequency, penultimate_coupon_date.value AS penultimate_coupon_date,
        name.value AS name, index_lag_months.value AS index_lag_months
    FROM private.stated_terms
    WHERE market = $market AND issue_date.value IS NOT NULL
),
quoted AS (
    SELECT
        bond_id, quote_date AS from_date, bond_type, issue_date, first_coupon_date, maturity_date, coupon_pct,
        coupon_frequency, penultimate_coupon_date, name, index_lag_months
    FROM private.bond_quotes
    WHERE market = $market
),
described AS (
    SELECT
        *,
        concat_ws(
            '|', bond_id, bond_type, issue_date, 'first', first_coupon_date, maturity_date, coupon_pct, coupon_frequency,
            penultimate_coupon_date, index_lag_months
        ) AS terms
    FROM (FROM stated UNION ALL FROM quoted)
    SEMI JOIN plain_bonds USING (bond_id)
),
changes AS (
    FROM described QUALIFY terms IS DISTINCT FROM lag(terms) OVER (PARTITION BY bond_id ORDER BY from_date)
),
spans AS (
    SELECT *, lead(from_date, 1, DATE '9999-12-31') OVER (PARTITION BY bond_id ORDER BY from_date) AS until_date
    FROM changes
)
SELECT * EXCLUDE (terms) REPLACE (greatest(from_date, issue_date) AS from_date), md5_number_lower(terms) AS terms_hash
FROM spans
WHERE coupon_pct IS NOT NULL AND list_contains($bond_types::VARCHAR[], bond_type);

-- name: days
-- The dates to mark, each with a hash of what its marks are made from. Reads mark_terms.
WITH marking_fits AS (
    SELECT DISTINCT ON (curve_date) curve_date, settlement_date, model, run_id
    FROM fit_diagnostics
    WHERE market = $market AND status = 'ok' AND NOT is_held AND (is_best OR list_contains($mark_models::VARCHAR[], model))
    ORDER BY curve_date, is_stale, list_position($mark_models::VARCHAR[], model) NULLS LAST
),
-- Bonds take their own spreads from a date's fit and the 20 before it.
recent_fits AS (
    SELECT
        curve_date, model, run_id,
        row_number() OVER (PARTITION BY model ORDER BY curve_date) AS fit_number,
        list(curve_date) OVER recent AS recent_dates,
        bit_xor(md5_number_lower(concat_ws('|', curve_date, run_id, $own_spread_days::DOUBLE))) OVER recent AS recent_hash
    FROM private.fits
    WHERE market = $market AND status = 'ok' AND NOT is_held
        AND list_contains($mark_models::VARCHAR[], model) AND $own_spread_days > 0
    WINDOW recent AS (PARTITION BY model ORDER BY curve_date ROWS BETWEEN 20 PRECEDING AND CURRENT ROW)
),
-- A bond that is seldom quoted needs older fits too: those of its last four quotes.
lasting_quotes AS (
    SELECT
        model, curve_date, run_id, maturity_date, fit_number + 21 AS first_fit_number,
        lead(fit_number, 4, 2147483647) OVER (PARTITION BY model, bond_id ORDER BY fit_number) AS last_fit_number
    FROM private.bond_quotes
    JOIN recent_fits ON curve_date = quote_date
    WHERE market = $market AND yield_pct IS NOT NULL
    QUALIFY last_fit_number >= first_fit_number
),
older_fits AS (
    SELECT
        later.curve_date, later.model,
        list(DISTINCT quotes.curve_date) AS older_dates,
        bit_xor(DISTINCT md5_number_lower(concat_ws('|', quotes.curve_date, quotes.run_id))) AS older_hash
    FROM recent_fits AS later
    JOIN lasting_quotes AS quotes
        ON quotes.model = later.model AND quotes.maturity_date > later.curve_date
        AND later.fit_number BETWEEN quotes.first_fit_number AND quotes.last_fit_number
    GROUP BY later.curve_date, later.model
),
priced AS (
    SELECT curve_date, settlement_date, model, concat(model, run_id, bit_xor(terms_hash)) AS prices_hash
    FROM marking_fits
    JOIN mark_terms ON curve_date >= from_date AND curve_date < until_date AND maturity_date > settlement_date
    GROUP BY curve_date, settlement_date, model, run_id
)
SELECT
    curve_date, settlement_date, model, recent_dates, older_dates,
    md5(concat_ws(
        '|', prices_hash, recent_hash, older_hash,
        -- The cause of a failure, such as a missing package, may have been mended since, so each run tries again.
        CASE WHEN curve_date IN (SELECT curve_date FROM private.marks WHERE market = $market AND failure IS NOT NULL) THEN $run_id END
    )) AS made_from
FROM priced
LEFT JOIN recent_fits USING (curve_date, model)
LEFT JOIN older_fits USING (curve_date, model)
ORDER BY curve_date;

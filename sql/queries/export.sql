-- name: bonds
-- Each bond quoted on a date, against each of the date's published curves.
SELECT
    market, curve_date, model, bond_id, display_name, maturity_date, coupon_pct, issue_rank, settlement_date,
    clean_price, accrued_interest, quotes.dirty_price, yield_pct, is_used, model_dirty_price, yield_error_bp,
    holdout_error_bp, premium_bp, exclusion_reason
FROM (
    FROM bond_fits
    WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date AND quote_date = curve_date
        AND ($model IN ('all', model) OR ($model = 'best' AND is_best))
) AS fits
SEMI JOIN private.curves ON curve_market = market AND curve_day = curve_date AND curve_model = model
JOIN (FROM bond_quotes WHERE market = $market AND quote_date BETWEEN $first_date AND $last_date) AS quotes
    USING (market, quote_date, bond_id)
ORDER BY curve_date, model, maturity_date, bond_id;

-- name: breakevens
SELECT market, real_market, curve_date, tenor_years, nominal_pct, real_pct, breakeven_pct, is_extrapolated, model, real_model
FROM breakevens($market, tenors := [2, 3, 5, 7, 10, 15, 20, 30], model := $model, window_days := 1)
WHERE curve_date BETWEEN $first_date AND $last_date
ORDER BY curve_date, tenor_years;

-- name: comments
SELECT column_name, comment, is_macro
FROM (
    SELECT view_name AS source, NULL AS column_name, comment, false AS is_macro FROM duckdb_views() WHERE schema_name = 'main'
    UNION ALL
    SELECT table_name, column_name, comment, false FROM duckdb_columns() WHERE schema_name = 'main'
    UNION ALL
    SELECT function_name, NULL, comment, true FROM duckdb_functions() WHERE schema_name = 'main' AND NOT internal
)
WHERE list_contains($sources, source) AND comment IS NOT NULL
ORDER BY list_position($sources, source), column_name NULLS FIRST;

-- name: diagnostics
SELECT *
FROM fit_diagnostics
WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date
    AND ($model IN ('all', model) OR ($model = 'best' AND is_best))
ORDER BY curve_date, model;

-- name: made_from
-- One row per table, market and year that has a fit, with a hash of all that its rows are made from.
-- Rates, parameters and bonds' errors change only with their fit. A new DuckDB may hash otherwise, which costs a comparison.
WITH fitted AS (
    SELECT market, year(curve_date) AS year, sum(hash(diagnostics, known_from)) AS fits_hash
    FROM fit_diagnostics AS diagnostics
    JOIN (SELECT market, curve_date, model, known_from FROM private.fits) USING (market, curve_date, model)
    GROUP BY ALL
),
quoted AS (
    SELECT
        market, year(quote_date) AS year,
        sum(hash(
            quote_date, bond_id, display_name, maturity_date, coupon_pct, issue_rank, settlement_date, clean_price,
            accrued_interest, dirty_price, yield_pct, exclusion_reason
        )) AS quotes_hash
    FROM bond_quotes
    GROUP BY ALL
),
estimated AS (
    SELECT
        own.curve_market AS market, concat(own.curve_lender, sum(hash(estimates))) AS estimates_hash,
        any_value(lender.curve_last_day) AS lender_last_day
    FROM private.premium_markets AS own
    JOIN private.premium_markets AS lender ON lender.curve_market = coalesce(own.curve_lender, own.curve_market)
    JOIN private.stage_state AS estimates ON market = lender.curve_market AND stage = 'term_premia' AND part = 'estimate'
    GROUP BY own.curve_market, own.curve_lender
),
credited AS (
    SELECT market, string_agg(DISTINCT credit, '' ORDER BY credit) AS credits FROM private.fetched_files WHERE NOT is_retracted GROUP BY market
)
SELECT
    name, market, year,
    md5(concat(
        fits_hash, credits, (SELECT definitions_hash FROM private.store_info),
        CASE name
            WHEN 'bonds' THEN quotes_hash::VARCHAR
            -- Days after the lender's last may be waiting for its next estimate.
            WHEN 'term_premia' THEN concat(estimates_hash, least(lender_last_day, make_date(year, 12, 31)))
        END
    )) AS made_from
FROM fitted
CROSS JOIN (SELECT unnest($tables::VARCHAR[]) AS name)
LEFT JOIN quoted USING (market, year)
LEFT JOIN estimated USING (market)
LEFT JOIN credited USING (market)
WHERE name <> 'term_premia' OR estimates_hash IS NOT NULL
ORDER BY market, year, name;

-- name: parameters
SELECT *
FROM curve_parameters
SEMI JOIN (FROM fit_diagnostics WHERE $model IN ('all', model) OR ($model = 'best' AND is_best))
    USING (market, curve_date, model)
WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date AND status = 'ok' AND NOT is_held
ORDER BY curve_date, model, parameter;

-- name: rates
SELECT *
FROM curve_points
WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date
    AND ($model IN ('all', model) OR ($model = 'best' AND is_best))
ORDER BY curve_date, model, tenor_months;

-- name: years
-- The markets and years that have fits on the dates asked for.
SELECT
    market,
    year(curve_date) AS year,
    count(*) FILTER (status = 'ok' AND NOT is_held AND ($model IN ('all', model) OR ($model = 'best' AND is_best))) AS curve_count
FROM fit_diagnostics
WHERE market = coalesce($market::VARCHAR, market) AND private.is_within(curve_date, $first_date, $last_date)
GROUP BY ALL
ORDER BY ALL;

-- name: withdrawn
SELECT DISTINCT market
FROM curve_changes
SEMI JOIN private.files USING (market)
WHERE change = 'withdrawn' AND market = coalesce($market::VARCHAR, market) AND private.is_within(curve_date, $first_date, $last_date);

-- name: term_premia
-- Those that have a number. The latest estimate changes all history each month, and the real-time one never does.
SELECT latest.*, own.term_premium_bp AS real_time_term_premium_bp
FROM term_premia($market, tenors := range(1, 11), model := CASE WHEN $model = 'all' THEN 'best' ELSE $model END) AS latest
JOIN term_premia($market, tenors := range(1, 11), model := CASE WHEN $model = 'all' THEN 'best' ELSE $model END, real_time := true) AS own USING (curve_date, tenor_years)
WHERE curve_date BETWEEN $first_date AND $last_date AND coalesce(latest.term_premium_bp, own.term_premium_bp) IS NOT NULL
ORDER BY curve_date, tenor_years;

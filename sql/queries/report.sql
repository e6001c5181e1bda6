-- name: bonds
-- Every quote of $day, and any older one that a model used.
WITH quoted AS (
    SELECT bond_id, quote_date FROM bond_fits WHERE market = $market AND curve_date = $day
    UNION
    SELECT bond_id, quote_date FROM bond_quotes WHERE market = $market AND quote_date = $day
)
SELECT
    bond_id, display_name, issue_rank, quote_date,
    maturity_date, coupon_pct, clean_price, yield_pct, adjusted_yield_pct, liquidity_weight, exclusion_reason,
    private.reason_kind(exclusion_reason) AS reason_kind,
    name IS NOT DISTINCT FROM bond_id || ' par rate' AS is_par_rate,
    quote_date < $day AS is_carried,
    (maturity_date - $settlement_date) / 365 AS years
FROM (FROM bond_quotes WHERE market = $market)
INNER JOIN quoted USING (bond_id, quote_date)
ORDER BY maturity_date, bond_id;

-- name: base_spreads
SELECT tenor_years, zero_pct, against_zero_pct, spread_bp, mean_bp, z_score, is_extrapolated
FROM spreads($market, $base)
WHERE curve_date = $day
ORDER BY tenor_years;

-- name: breakevens
-- One row per tenor, on the latest date that both markets have.
WITH history AS (
    FROM breakevens($nominal, tenors := [2, 5, 7, 10, 15, 20, 30], real_market := $real) WHERE curve_date <= $until
    QUALIFY curve_date = max(curve_date) OVER ()
)
SELECT *, breakeven_forward($nominal, curve_date, 5, 10, real_market := $real) AS five_year_five_year_pct
FROM history
WHERE NOT is_extrapolated
ORDER BY tenor_years;

-- name: carry
SELECT rides.model, tenor_years, zero_pct, carry_bp, roll_down_bp, excess_return_bp, break_even_bp
FROM (SELECT unnest($models) AS asked_model) AS asked,
    carry_roll_down($market, horizon_years := 1, tenors := [2, 3, 4, 5, 7, 10, 15, 20, 30], model := asked_model) AS rides
WHERE curve_date = $day AND NOT is_far_extrapolated
ORDER BY rides.model, tenor_years;

-- name: curves
SELECT model, tenor_years, zero_pct, market_zero_pct, par_pct, forward_pct, zero_std_error_bp, forward_std_error_bp,
    is_extrapolated, is_short_extrapolated
FROM curve_points
WHERE market = $market AND curve_date = $day
ORDER BY model, tenor_months;

-- name: fits
-- Every model's fit on $day, the best first, beside its hold-out error on its previous 60 curves.
WITH earlier AS (
    SELECT model, holdout_yield_rmse_bp
    FROM fit_diagnostics
    WHERE market = $market AND curve_date < $day AND status = 'ok' AND NOT is_held
        AND holdout_yield_rmse_bp IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY model ORDER BY curve_date DESC) <= 60
),
usual AS (
    SELECT model, median(holdout_yield_rmse_bp) AS usual_holdout_bp, count(*) AS earlier_count
    FROM earlier
    GROUP BY model
),
bonds AS (
    SELECT
        model,
        count(*) FILTER (fits.quote_date < curve_date) AS carried_count,
        min(fits.quote_date) AS oldest_quote_date,
        min(maturity_date) AS first_maturity_date,
        max(maturity_date) AS last_maturity_date
    FROM bond_fits AS fits
    INNER JOIN bond_quotes USING (market, quote_date, bond_id)
    WHERE market = $market AND curve_date = $day AND is_used
    GROUP BY model
)
SELECT
    model, family, CASE WHEN is_held THEN 'held' ELSE status END AS status, reason,
    is_best AND NOT is_held AS is_best, is_imported, settlement_date, shape, flags, has_usable_forwards,
    bond_count, parameter_count, yield_rmse_bp, holdout_yield_rmse_bp, holdout_bond_count, forward_roughness_bp,
    usual_holdout_bp, coalesce(earlier_count, 0) AS earlier_count,
    newest_quote_age_days, carried_count, oldest_quote_date,
    (first_maturity_date - settlement_date) / 365 AS shortest_years,
    (last_maturity_date - settlement_date) / 365 AS longest_years
FROM fit_diagnostics
LEFT JOIN usual USING (model)
LEFT JOIN bonds USING (model)
WHERE market = $market AND curve_date = $day
ORDER BY is_best DESC, status = 'ok' DESC, holdout_yield_rmse_bp NULLS LAST, model;

-- name: failed_checks
SELECT quote_date, check_name, is_blocking, reason, check_name AS reason_kind
FROM day_checks
WHERE market = $market AND quote_date <= $until AND NOT is_passed
ORDER BY quote_date DESC, check_name;

-- name: gap_reason
SELECT reason FROM curve_gaps WHERE market = $market AND curve_date = $day;

-- name: gaps
-- What follows a colon is the detail of one day.
SELECT curve_date, reason, private.reason_kind(split_part(reason, ':', 1)) AS reason_kind
FROM curve_gaps
WHERE market = $market AND curve_date <= $until
ORDER BY curve_date DESC;

-- name: histories
-- One row per market and model, of $markets and $models. "best" stands for each date's best model.
-- To keep the page small, a date is the days since the one before, and a zero rate is its change in tenths of a basis
-- point since the last one given. zero_steps has a list for each of $history_tenor_months: NULL far outside the bonds.
WITH rates AS (
    SELECT
        market, unnest(CASE WHEN is_best THEN [model, 'best'] ELSE [model] END) AS series, model, curve_date, tenor_months,
        CASE WHEN NOT is_far_extrapolated AND private.is_far_beyond(curve_shortest_years, tenor_years) IS NOT true
            THEN round(1000 * zero_pct)::INTEGER
        END AS zero
    FROM curve_points
    INNER JOIN private.curves ON curve_market = market AND curve_day = curve_date AND curve_model = model
    WHERE list_contains($markets, market) AND curve_date <= $until AND list_contains($history_tenor_months, tenor_months)
        AND (is_best OR list_contains($models, model))
),
stepped AS (
    SELECT
        *,
        zero - coalesce(lag(zero IGNORE NULLS) OVER by_date, 0) AS zero_step,
        curve_date - lag(curve_date, 1, DATE '1970-01-01') OVER by_date AS day_step
    FROM rates
    WHERE list_contains($models, series)
    WINDOW by_date AS (PARTITION BY market, series, tenor_months ORDER BY curve_date)
),
zeros AS (
    SELECT market, series, list(steps ORDER BY tenor_months) AS zero_steps
    FROM (SELECT market, series, tenor_months, list(zero_step ORDER BY curve_date) AS steps FROM stepped GROUP BY ALL)
    GROUP BY ALL
),
days AS (
    SELECT
        market, series,
        list(day_step ORDER BY curve_date) AS day_steps,
        list(round(holdout_yield_rmse_bp, 2) ORDER BY curve_date) AS errors_bp
    FROM (FROM stepped WHERE tenor_months = list_min($history_tenor_months))
    INNER JOIN fit_diagnostics USING (market, curve_date, model)
    GROUP BY ALL
)
SELECT market, series AS model, starts_with(market, 'demo_') AS is_simulated, day_steps, errors_bp, zero_steps
FROM days
INNER JOIN zeros USING (market, series)
ORDER BY market, series;

-- name: league
SELECT rank, model, mean_above_median, mean, std_dev, highest, lowest, ok_days, rejected_days, failed_days, best_days
FROM league_table($market, to_date := $day)
WHERE measure = 'holdout_yield_rmse_bp'
ORDER BY rank NULLS LAST, model;

-- name: markets
-- Each market that has been given a file, with its latest curve and its latest attempt at one, up to $until.
WITH dates AS (
    SELECT
        market,
        min(curve_date) FILTER (status = 'ok' AND NOT is_held) AS first_date,
        max(curve_date) FILTER (status = 'ok' AND NOT is_held) AS curve_date,
        max(curve_date) AS attempt_date
    FROM fit_diagnostics
    WHERE curve_date <= $until
    GROUP BY market
),
descriptions AS (
    SELECT market, arg_max(market_settings ->> 'description', started_at) AS description
    FROM private.runs
    GROUP BY market
)
SELECT market AS name, starts_with(market, 'demo_') AS is_simulated, description, first_date, curve_date, attempt_date
FROM (SELECT DISTINCT market FROM source_files)
LEFT JOIN dates USING (market)
LEFT JOIN descriptions USING (market)
ORDER BY is_simulated, curve_date DESC NULLS LAST, market;

-- name: marks
-- No rows unless the marks have bands: without premia they would only repeat the curve.
WITH names AS (
    SELECT bond_id, arg_max(name, quote_date) AS name
    FROM private.bond_quotes
    WHERE market = $market AND quote_date <= $day
    GROUP BY bond_id
)
SELECT
    bond_id, private.display_name(name, bond_id, coupon_pct, maturity_date) AS display_name, model, coupon_pct, maturity_date,
    clean_price, yield_pct, yield_low_pct, yield_high_pct, last_trade_date, last_trade_yield_pct, is_extrapolated
FROM (FROM bond_marks WHERE market = $market AND curve_date = $day)
LEFT JOIN names USING (bond_id)
QUALIFY count(yield_low_pct) OVER () > 0
ORDER BY maturity_date, bond_id;

-- name: moves
-- Key rates by model, with each one's change since the same model's earlier curves.
WITH changes AS (
    SELECT
        moved.model, round(12 * tenor_years)::INTEGER AS tenor_months,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated AS is_change_extrapolated
    FROM (SELECT unnest($models) AS asked_model) AS asked,
        rate_changes($market, tenors := $key_tenor_years, model := asked_model) AS moved
    WHERE curve_date = $day
)
SELECT
    changes.*, zero_pct, zero_std_error_bp, market_zero_pct, par_pct, forward_pct, forward_std_error_bp,
    is_extrapolated, is_short_extrapolated, is_far_extrapolated
FROM changes
INNER JOIN (FROM curve_points WHERE market = $market AND curve_date = $day) USING (model, tenor_months)
ORDER BY model, tenor_months;

-- name: quarantine
-- A row that has no date is kept, since it may bear on any.
SELECT quote_date, source_file, row_number, reason, raw, private.reason_kind(reason) AS reason_kind
FROM quarantined_rows
WHERE market = $market AND coalesce(quote_date <= $until, true)
ORDER BY quote_date DESC NULLS LAST, file_id DESC, row_number;

-- name: residuals
-- Each model's view of each bond. Cheapness and its history are rich_cheap's, so the report and SQL agree.
WITH scores AS (
    SELECT
        bonds.model, bond_id, is_out_of_sample,
        round(cheapness_bp, 2) AS cheapness_bp, round(mean_bp, 2) AS mean_bp, round(z_score, 2) AS z_score
    FROM (SELECT unnest($models) AS asked_model) AS asked, rich_cheap($market, $day, model := asked_model) AS bonds
)
SELECT
    model, bond_id, quote_date, is_used, round(yield_error_bp, 2) AS error_bp, cheapness_bp, is_out_of_sample,
    round(premium_bp, 2) AS premium_bp, round(premium_std_error_bp, 2) AS premium_std_error_bp, mean_bp, z_score
FROM (FROM bond_fits WHERE market = $market AND curve_date = $day AND status = 'ok')
LEFT JOIN scores USING (model, bond_id)
ORDER BY model, bond_id;

-- name: rich_cheap
-- The five cheapest and the five richest fitted bonds, by each model.
SELECT
    bonds.model, bond_id, display_name, yield_pct, cheapness_bp, cheapness_price, premium_bp, z_score, bid_ask_bp
FROM (SELECT unnest($models) AS asked_model) AS asked, rich_cheap($market, $day, model := asked_model) AS bonds
WHERE is_used AND cheapness_bp IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY bonds.model ORDER BY cheapness_bp, bond_id) <= 5
    OR row_number() OVER (PARTITION BY bonds.model ORDER BY cheapness_bp DESC, bond_id DESC) <= 5
ORDER BY bonds.model, cheapness_bp DESC, bond_id;

-- name: notes
-- What the checks said of $day that needs no attention.
SELECT 'Flagged by the check ' || check_name AS title, message AS detail
FROM private.day_notes
WHERE market = $market AND curve_date = $day
UNION ALL
SELECT curve_date || ' was held, and released: ' || release_reason, reasons
FROM curve_verdicts
WHERE market = $market AND curve_date = $day AND verdict = 'released'
ORDER BY title;

-- name: credits
SELECT DISTINCT credit FROM private.fetched_files WHERE market = $market AND credit <> '' AND NOT is_retracted ORDER BY ALL;

-- name: term_premia
SELECT * FROM term_premia($market, tenors := [1, 2, 5, 7, 10], as_of := $as_of) WHERE curve_date = $day ORDER BY tenor_years;

-- name: premium_history
-- At ten years, on the last date of each month.
SELECT curve_date, latest.term_premium_bp, own.term_premium_bp AS real_time_bp
FROM term_premia($market, tenors := [10], as_of := $until) AS latest
JOIN term_premia($market, tenors := [10], as_of := $until, real_time := true) AS own USING (curve_date)
WHERE coalesce(latest.term_premium_bp, own.term_premium_bp) IS NOT NULL
QUALIFY curve_date = max(curve_date) OVER (PARTITION BY date_trunc('month', curve_date))
ORDER BY curve_date;

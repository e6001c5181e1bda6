-- The history of a weighted sum of zero rates, for each list of tenors in tenor_sets.
CREATE OR REPLACE MACRO private.rate_history(market, tenor_sets, weights, model, compounding) AS TABLE
    WITH asked AS (
        SELECT
            CASE
                WHEN len(curve_set) = len(weights) THEN curve_set
                ELSE error('expected ' || len(weights) || ' tenors, but got ' || curve_set::VARCHAR)
            END AS curve_tenors
        FROM (SELECT DISTINCT unnest(tenor_sets)::DOUBLE[] AS curve_set)
    ),
    legs AS (SELECT curve_tenors, unnest(curve_tenors) AS curve_years, unnest(weights) AS leg_weight FROM asked),
    rates AS (FROM private.zero_rates(market, flatten(tenor_sets), model, compounding)),
    sums AS (
        SELECT
            curve_market,
            curve_day,
            curve_model,
            curve_tenors,
            100 * sum(leg_weight * curve_zero_pct) AS level_bp,
            bool_or(is_beyond_curve) AS is_beyond
        FROM rates
        JOIN legs USING (curve_years)
        GROUP BY ALL
    ),
    calendar AS (
        SELECT business_date AS curve_day, lag(business_date) OVER (ORDER BY business_date) AS day_before
        FROM (SELECT days.market AS curve_market, business_date FROM private.business_days AS days)
        WHERE curve_market = market
    ),
    earlier AS (
        SELECT
            *,
            CASE WHEN lag(curve_day) OVER by_day = day_before THEN lag(sums) OVER by_day END AS a_day_ago,
            last(sums) OVER (
                by_day RANGE BETWEEN INTERVAL 13 DAYS PRECEDING AND INTERVAL 7 DAYS PRECEDING
            ) AS a_week_ago,
            last(sums) OVER (
                by_day RANGE BETWEEN INTERVAL '1 month 6 days' PRECEDING AND INTERVAL 1 MONTH PRECEDING
            ) AS a_month_ago
        FROM sums
        LEFT JOIN calendar USING (curve_day)
        WINDOW by_day AS (PARTITION BY curve_tenors ORDER BY curve_day)
    )
    SELECT
        curve_market,
        curve_day,
        curve_model,
        curve_tenors,
        level_bp,
        level_bp - a_day_ago.level_bp AS day_change_bp,
        level_bp - a_week_ago.level_bp AS week_change_bp,
        level_bp - a_month_ago.level_bp AS month_change_bp,
        list_bool_or([is_beyond, a_day_ago.is_beyond, a_week_ago.is_beyond, a_month_ago.is_beyond]) AS is_extrapolated
    FROM earlier;

CREATE OR REPLACE MACRO rate_changes(
    market, tenors := [1, 2, 3, 5, 7, 10, 20, 30], model := 'best', compounding := 'continuous'
) AS TABLE
    WITH history AS (
        FROM private.rate_history(market, [[curve_tenor] FOR curve_tenor IN tenors], [1], model, compounding)
    )
    SELECT
        curve_market AS market, curve_day AS curve_date, curve_tenors[1] AS tenor_years, level_bp / 100 AS zero_pct,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated, curve_model AS model
    FROM history
    ORDER BY curve_day, tenor_years;

COMMENT ON MACRO TABLE rate_changes IS
'One row per curve_date and tenor_years. A change is NULL where there is no curve to measure it from.
market, curve_date, model: the curve.
tenor_years: from settlement.
zero_pct: the zero rate, in the compounding asked for.
day_change_bp: since the business day before.
week_change_bp, month_change_bp: since the last curve at least a week or a calendar month before, and at most six days more.
is_extrapolated: whether the tenor lies beyond the longest bond on any of those dates.';

CREATE OR REPLACE MACRO slopes(market, tenors := [2, 10], model := 'best', compounding := 'continuous') AS TABLE
    WITH history AS (FROM private.rate_history(market, [tenors], [-1, 1], model, compounding))
    SELECT
        curve_market AS market, curve_day AS curve_date, level_bp AS slope_bp,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated, curve_model AS model
    FROM history
    ORDER BY curve_day;

COMMENT ON MACRO TABLE slopes IS
'One row per curve_date.
market, curve_date, model: the curve.
slope_bp: the zero rate at the second tenor minus that at the first.
day_change_bp, week_change_bp, month_change_bp: its changes, as in rate_changes.
is_extrapolated: whether a tenor lies beyond the longest bond on any of those dates.';

CREATE OR REPLACE MACRO butterflies(
    market, tenors := [2, 5, 10], model := 'best', compounding := 'continuous'
) AS TABLE
    WITH history AS (FROM private.rate_history(market, [tenors], [-1, 2, -1], model, compounding))
    SELECT
        curve_market AS market, curve_day AS curve_date, level_bp AS butterfly_bp,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated, curve_model AS model
    FROM history
    ORDER BY curve_day;

COMMENT ON MACRO TABLE butterflies IS
'One row per curve_date.
market, curve_date, model: the curve.
butterfly_bp: twice the zero rate at the middle tenor, minus those at the other two.
day_change_bp, week_change_bp, month_change_bp: its changes, as in rate_changes.
is_extrapolated: whether a tenor lies beyond the longest bond on any of those dates.';

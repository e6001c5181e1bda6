-- Rates through time: spreads between markets, changes, slopes and butterflies.

CREATE OR REPLACE MACRO spreads(
    market, against, tenors := [1, 2, 3, 5, 7, 10, 20, 30], model := 'best', compounding := 'continuous',
    window_days := 365, against_model := NULL, rate := 'zero', forward_years := 0
) AS TABLE
    WITH own AS (FROM private.tenor_rates(market, tenors, model, compounding, rate, forward_years)),
    other AS (
        FROM private.tenor_rates(against, tenors, coalesce(against_model, model), compounding, rate, forward_years)
    ),
    paired AS MATERIALIZED (
        SELECT
            own.*,
            other.curve_market AS against_market,
            other.curve_model AS other_model,
            other.curve_rate_pct AS against_rate_pct,
            100 * (own.curve_rate_pct - other.curve_rate_pct) AS spread_bp,
            own.is_beyond_curve OR other.is_beyond_curve AS is_extrapolated
        FROM own
        JOIN other USING (curve_day, curve_years)
    ),
    with_history AS (
        SELECT
            *,
            avg(spread_bp) OVER past AS mean_bp,
            stddev_samp(spread_bp) OVER past AS std_dev_bp,
            row_number() OVER past AS last_place,
            count(*) OVER past AS observation_count
        FROM paired
        WINDOW past AS (
            PARTITION BY curve_years ORDER BY curve_day - DATE '1970-01-01' RANGE private.days_back(window_days) PRECEDING
        )
    ),
    -- Build one list for each tenor, and slice it only for the dates asked for. A window would build one for every date.
    histories AS (SELECT curve_years, list(spread_bp ORDER BY curve_day) AS history_bp FROM paired GROUP BY curve_years)
    SELECT
        curve_market AS market,
        against_market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        CASE WHEN rate = 'zero' THEN curve_rate_pct END AS zero_pct,
        CASE WHEN rate = 'zero' THEN against_rate_pct END AS against_zero_pct,
        spread_bp,
        mean_bp,
        private.z_score(spread_bp, mean_bp, std_dev_bp, observation_count) AS z_score,
        private.percentile(spread_bp, history_bp[last_place - observation_count + 1:last_place]) AS percentile,
        observation_count,
        is_extrapolated,
        curve_model AS model,
        other_model AS against_model,
        curve_rate_pct AS rate_pct,
        against_rate_pct
    FROM with_history
    JOIN histories USING (curve_years)
    ORDER BY curve_day, curve_years;

COMMENT ON MACRO TABLE spreads IS
'One row per curve_date and tenor_years on which both markets have a curve: a holiday in either gives no row.
market, against_market: the two markets.
curve_date: the trade date.
tenor_years: from each market''s own settlement date.
rate_pct, against_rate_pct: the two rates, as in rate_changes.
zero_pct, against_zero_pct: the same if they are zero rates, and otherwise NULL.
spread_bp: rate_pct minus against_rate_pct.
mean_bp: the mean spread over the window_days calendar days that end on curve_date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those spreads at or below this one; NULL under 10 observations.
observation_count: the dates in the window.
is_extrapolated: whether the tenor lies beyond either market''s longest bond.
model, against_model: the model behind each rate; the same one is asked for unless against_model is given.';

-- The history of a weighted sum of rates, for each list of tenors in tenor_sets.
CREATE OR REPLACE MACRO private.rate_history(
    market, tenor_sets, weights, model, compounding, rate, forward_years
) AS TABLE
    WITH asked AS (
        SELECT
            CASE
                WHEN len(curve_set) = len(weights) THEN curve_set
                ELSE error('expected ' || len(weights) || ' tenors, but got ' || curve_set::VARCHAR)
            END AS curve_tenors
        FROM (SELECT DISTINCT unnest(tenor_sets)::DOUBLE[] AS curve_set)
    ),
    legs AS (SELECT curve_tenors, unnest(curve_tenors) AS curve_years, unnest(weights) AS leg_weight FROM asked),
    rates AS (FROM private.tenor_rates(market, flatten(tenor_sets), model, compounding, rate, forward_years)),
    sums AS (
        SELECT
            curve_market,
            curve_day,
            curve_model,
            curve_tenors,
            100 * sum(leg_weight * curve_rate_pct) AS level_bp,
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
    market, tenors := [1, 2, 3, 5, 7, 10, 20, 30], model := 'best', compounding := 'continuous',
    rate := 'zero', forward_years := 0
) AS TABLE
    WITH history AS (
        FROM private.rate_history(
            market, [[curve_tenor] FOR curve_tenor IN tenors], [1], model, compounding, rate, forward_years
        )
    )
    SELECT
        curve_market AS market, curve_day AS curve_date, curve_tenors[1] AS tenor_years,
        CASE WHEN rate = 'zero' THEN level_bp / 100 END AS zero_pct,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated, curve_model AS model, level_bp / 100 AS rate_pct
    FROM history
    ORDER BY curve_day, tenor_years;

COMMENT ON MACRO TABLE rate_changes IS
'One row per curve_date and tenor_years. A change is NULL where there is no curve to measure it from.
market, curve_date, model: the curve.
tenor_years: from settlement.
rate_pct: by `rate`, the zero rate, the par rate, or the forward rate that starts at the tenor and lasts forward_years. A par rate is at the market''s coupon frequency, and the others in the compounding asked for.
zero_pct: the same if it is a zero rate, and otherwise NULL.
day_change_bp: since the business day before.
week_change_bp, month_change_bp: since the last curve at least a week or a calendar month before, and at most six days more.
is_extrapolated: whether the tenor lies beyond the longest bond on any of those dates.';

CREATE OR REPLACE MACRO slopes(
    market, tenors := [2, 10], model := 'best', compounding := 'continuous', rate := 'zero', forward_years := 0
) AS TABLE
    WITH history AS (FROM private.rate_history(market, [tenors], [-1, 1], model, compounding, rate, forward_years))
    SELECT
        curve_market AS market, curve_day AS curve_date, level_bp AS slope_bp,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated, curve_model AS model
    FROM history
    ORDER BY curve_day;

COMMENT ON MACRO TABLE slopes IS
'One row per curve_date.
market, curve_date, model: the curve.
slope_bp: the rate at the second tenor minus that at the first. The rates are those of rate_changes.
day_change_bp, week_change_bp, month_change_bp: its changes, as in rate_changes.
is_extrapolated: whether a tenor lies beyond the longest bond on any of those dates.';

CREATE OR REPLACE MACRO butterflies(
    market, tenors := [2, 5, 10], model := 'best', compounding := 'continuous', rate := 'zero', forward_years := 0
) AS TABLE
    WITH history AS (FROM private.rate_history(market, [tenors], [-1, 2, -1], model, compounding, rate, forward_years))
    SELECT
        curve_market AS market, curve_day AS curve_date, level_bp AS butterfly_bp,
        day_change_bp, week_change_bp, month_change_bp, is_extrapolated, curve_model AS model
    FROM history
    ORDER BY curve_day;

COMMENT ON MACRO TABLE butterflies IS
'One row per curve_date.
market, curve_date, model: the curve.
butterfly_bp: twice the rate at the middle tenor, minus those at the other two. The rates are those of rate_changes.
day_change_bp, week_change_bp, month_change_bp: its changes, as in rate_changes.
is_extrapolated: whether a tenor lies beyond the longest bond on any of those dates.';

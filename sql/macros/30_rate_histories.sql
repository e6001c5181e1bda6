-- Rates through time: spreads between markets, changes, slopes and butterflies.

-- The rows of the relation named `daily`, each with the statistics of its tenor's spread_bp over the window that ends there.
CREATE OR REPLACE MACRO private.with_spread_history(daily, window_days) AS TABLE
    SELECT
        * EXCLUDE (std_dev_bp, last_place, history_bp),
        private.z_score(spread_bp, mean_bp, std_dev_bp, observation_count) AS z_score,
        private.percentile(spread_bp, history_bp[last_place - observation_count + 1:last_place]) AS percentile
    FROM (
        SELECT
            *,
            avg(spread_bp) OVER past AS mean_bp,
            stddev_samp(spread_bp) OVER past AS std_dev_bp,
            row_number() OVER past AS last_place,
            count(*) OVER past AS observation_count
        FROM query_table(daily)
        WINDOW past AS (
            PARTITION BY curve_years ORDER BY curve_day - DATE '1970-01-01' RANGE private.days_back(window_days) PRECEDING
        )
    )
    -- Build one list for each tenor, and slice it only for the dates asked for. A window would build one for every date.
    JOIN (SELECT curve_years, list(spread_bp ORDER BY curve_day) AS history_bp FROM query_table(daily) GROUP BY curve_years)
        USING (curve_years);

CREATE OR REPLACE MACRO spreads(
    market, against, tenors := [1, 2, 3, 5, 7, 10, 20, 30], model := 'best', compounding := 'continuous',
    window_days := 365, against_model := NULL, rate := 'zero', forward_years := 0
) AS TABLE
    -- Par rates compare only as coupons of one kind, so both curves price the other market's par bond, in curve time.
    WITH other_curves AS (
        SELECT * REPLACE (CASE WHEN NOT curve_has_dated_pars THEN curve_par_pcts END AS curve_par_pcts)
        FROM private.market_curves(against, coalesce(against_model, model)) AS found_curves
    ),
    restated_curves AS (
        SELECT own.* REPLACE (
            other.curve_coupon_frequency AS curve_coupon_frequency,
            other.curve_coupons_compound AS curve_coupons_compound,
            other.curve_accrual_scale AS curve_accrual_scale,
            CASE
                WHEN own.curve_coupon_frequency = other.curve_coupon_frequency
                    AND own.curve_coupons_compound = other.curve_coupons_compound
                    AND own.curve_accrual_scale = other.curve_accrual_scale
                    AND NOT own.curve_has_dated_pars
                    THEN own.curve_par_pcts
            END AS curve_par_pcts
        )
        FROM private.market_curves(market, model) AS own
        JOIN other_curves AS other USING (curve_day)
    ),
    own AS (FROM private.rates_on('restated_curves', tenors, compounding, rate, forward_years)),
    other AS (FROM private.rates_on('other_curves', tenors, compounding, rate, forward_years)),
    paired AS MATERIALIZED (
        SELECT
            own.*,
            other.curve_market AS against_market,
            other.curve_model AS other_model,
            other.curve_rate_pct AS against_rate_pct,
            100 * (own.curve_rate_pct - other.curve_rate_pct) AS spread_bp,
            own.is_before_curve OR other.is_before_curve AS is_short_extrapolated,
            own.is_beyond_curve OR other.is_beyond_curve OR own.is_before_curve OR other.is_before_curve AS is_extrapolated
        FROM own
        JOIN other USING (curve_day, curve_years)
    )
    SELECT
        curve_market AS market,
        against_market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        CASE WHEN rate = 'zero' THEN curve_rate_pct END AS zero_pct,
        CASE WHEN rate = 'zero' THEN against_rate_pct END AS against_zero_pct,
        spread_bp,
        mean_bp,
        z_score,
        percentile,
        observation_count,
        is_extrapolated,
        curve_model AS model,
        other_model AS against_model,
        curve_rate_pct AS rate_pct,
        against_rate_pct,
        is_short_extrapolated
    FROM private.with_spread_history('paired', window_days) AS with_history
    ORDER BY curve_day, curve_years;

COMMENT ON MACRO TABLE spreads IS
'One row per curve_date and tenor_years on which both markets have a curve: a holiday in either gives no row.
market, against_market: the two markets.
curve_date: the trade date.
tenor_years: from each market''s own settlement date.
rate_pct, against_rate_pct: the two rates, as in rate_changes. Par rates both have the coupon frequency and day count of against_market.
zero_pct, against_zero_pct: the same if they are zero rates, and otherwise NULL.
spread_bp: rate_pct minus against_rate_pct.
mean_bp: the mean spread over the window_days calendar days that end on curve_date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those spreads at or below this one; NULL under 10 observations.
observation_count: the dates in the window.
is_extrapolated: whether the tenor lies beyond either market''s longest bond, or before its first.
is_short_extrapolated: whether it is the latter.
model, against_model: the model behind each rate; the same one is asked for unless against_model is given.';

-- The curves that each date's changes are measured between: one row for the date itself, and one for each of a day, a
-- week and a month before that has a curve. Only dates on which `partner` has a curve too are counted.
CREATE OR REPLACE MACRO private.compared_curves(market, model, partner, partner_model) AS TABLE
    WITH chosen AS (
        SELECT curve_market, curve_day, curve_model
        FROM private.market_curves(market, model) AS found_curves
        JOIN (SELECT curve_day FROM private.market_curves(partner, partner_model)) AS partner_days USING (curve_day)
    ),
    looking_back AS (
        SELECT chosen.*, [
            chosen,
            CASE WHEN lag(curve_day) OVER by_day = curve_day_before THEN lag(chosen) OVER by_day END,
            last(chosen) OVER (by_day RANGE BETWEEN INTERVAL 13 DAYS PRECEDING AND INTERVAL 7 DAYS PRECEDING),
            last(chosen) OVER (by_day RANGE BETWEEN INTERVAL '1 month 6 days' PRECEDING AND INTERVAL 1 MONTH PRECEDING)
        ] AS earlier_curves
        FROM chosen
        LEFT JOIN (FROM private.previous_days WHERE curve_market = market) USING (curve_market, curve_day)
        WINDOW by_day AS (ORDER BY curve_day)
    ),
    periods AS (
        SELECT *, unnest(['now', 'day', 'week', 'month']) AS period, unnest(earlier_curves) AS earlier FROM looking_back
    )
    SELECT
        periods.curve_market,
        periods.curve_day,
        periods.curve_model,
        period,
        earlier['curve_day'] AS compared_day,
        -- Two models differ by basis points on the same prices, so a change of best model must not pass for a move.
        coalesce(same_model.curve_model, earlier['curve_model']) AS compared_model
    FROM periods
    LEFT JOIN private.curves AS same_model
        ON same_model.curve_market = periods.curve_market AND same_model.curve_model = periods.curve_model
        AND same_model.curve_day = earlier['curve_day']
    WHERE earlier IS NOT NULL;

-- The history of a weighted sum of rates, for each list of tenors in tenor_sets.
CREATE OR REPLACE MACRO private.rate_history(
    market, tenor_sets, weights, model, compounding, rate, forward_years, partner := NULL, partner_model := NULL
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
    compared AS MATERIALIZED (
        FROM private.compared_curves(market, model, coalesce(partner, market), coalesce(partner_model, model))
    ),
    needed_curves AS (
        FROM private.curves AS stored_curve
        JOIN (SELECT DISTINCT compared_day AS curve_day, compared_model AS curve_model FROM compared) USING (curve_day, curve_model)
        WHERE curve_market = market
    ),
    sums AS (
        SELECT
            curve_day AS compared_day,
            curve_model AS compared_model,
            curve_tenors,
            100 * sum(leg_weight * curve_rate_pct) AS sum_bp,
            bool_or(is_beyond_curve) AS is_beyond,
            bool_or(is_before_curve) AS is_before
        FROM private.rates_on('needed_curves', flatten(tenor_sets), compounding, rate, forward_years) AS rates
        JOIN legs USING (curve_years)
        GROUP BY ALL
    )
    SELECT
        curve_market,
        curve_day,
        curve_model,
        curve_tenors,
        any_value(sum_bp) FILTER (period = 'now') AS level_bp,
        level_bp - any_value(sum_bp) FILTER (period = 'day') AS day_change_bp,
        level_bp - any_value(sum_bp) FILTER (period = 'week') AS week_change_bp,
        level_bp - any_value(sum_bp) FILTER (period = 'month') AS month_change_bp,
        bool_or(is_beyond) AS is_extrapolated,
        bool_or(is_beyond OR is_before) FILTER (period = 'now') AS is_level_extrapolated
    FROM compared
    JOIN sums USING (compared_day, compared_model)
    GROUP BY curve_market, curve_day, curve_model, curve_tenors;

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
'One row per curve_date and tenor_years. A change is from the same model''s earlier curve, or else from that date''s best. It is NULL where there is neither.
market, curve_date, model: the curve.
tenor_years: from settlement.
rate_pct: by `rate`, the zero rate, the par rate, or the forward rate that starts at the tenor and lasts forward_years. A par rate is at the market''s coupon frequency, and the others in the compounding asked for.
zero_pct: the same if it is a zero rate, and otherwise NULL.
day_change_bp: since the trading day before.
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

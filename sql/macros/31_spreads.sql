CREATE OR REPLACE MACRO spreads(
    market, against, tenors := [1, 2, 3, 5, 7, 10, 20, 30], model := 'best', compounding := 'continuous',
    window_days := 365, against_model := NULL
) AS TABLE
    WITH own AS (FROM private.zero_rates(market, tenors, model, compounding)),
    other AS (FROM private.zero_rates(against, tenors, coalesce(against_model, model), compounding)),
    paired AS MATERIALIZED (
        SELECT
            own.*,
            other.curve_market AS against_market,
            other.curve_model AS other_model,
            other.curve_zero_pct AS against_zero_pct,
            100 * (own.curve_zero_pct - other.curve_zero_pct) AS spread_bp,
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
    -- A window's list would be built for every date. A slice of this one is taken only for the dates asked for.
    histories AS (SELECT curve_years, list(spread_bp ORDER BY curve_day) AS history_bp FROM paired GROUP BY curve_years)
    SELECT
        curve_market AS market,
        against_market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        curve_zero_pct AS zero_pct,
        against_zero_pct,
        spread_bp,
        mean_bp,
        private.z_score(spread_bp, mean_bp, std_dev_bp, observation_count) AS z_score,
        private.percentile(spread_bp, history_bp[last_place - observation_count + 1:last_place]) AS percentile,
        observation_count,
        is_extrapolated,
        curve_model AS model,
        other_model AS against_model
    FROM with_history
    JOIN histories USING (curve_years)
    ORDER BY curve_day, curve_years;

COMMENT ON MACRO TABLE spreads IS
'One row per curve_date and tenor_years on which both markets have a curve: a holiday in either gives no row.
market, against_market: the two markets.
curve_date: the trade date.
tenor_years: from each market''s own settlement date.
zero_pct, against_zero_pct: the two zero rates, both in the compounding asked for.
spread_bp: zero_pct minus against_zero_pct.
mean_bp: the mean spread over the window_days calendar days that end on curve_date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those spreads at or below this one; NULL under 10 observations.
observation_count: the dates in the window.
is_extrapolated: whether the tenor lies beyond either market''s longest bond.
model, against_model: the model behind each rate; the same one is asked for unless against_model is given.';

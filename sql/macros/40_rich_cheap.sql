CREATE OR REPLACE MACRO rich_cheap(market, date, model := 'best', window_days := 365) AS TABLE
    WITH bonds AS (
        FROM private.curve_bonds(market, private.window_start(date, window_days), date::DATE, model)
    ),
    errors AS (
        -- A bond that was not fitted is already out of the sample. A fitted one counts only where it was held out.
        SELECT *, CASE WHEN is_used THEN holdout_error_bp ELSE yield_error_bp END AS cheapness_bp FROM bonds
    ),
    history AS (
        SELECT
            bond_id,
            avg(cheapness_bp) AS mean_bp,
            stddev_samp(cheapness_bp) AS std_dev_bp,
            list(cheapness_bp) AS history_bp,
            count(*) AS observation_count
        FROM errors
        WHERE cheapness_bp IS NOT NULL
        GROUP BY bond_id
    ),
    today AS (
        SELECT *, CASE WHEN is_used THEN holdout_error_bp ELSE yield_error_bp END AS cheapness_bp
        FROM private.curve_bonds(market, date::DATE, date::DATE, model) AS found_bonds
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        bond_id,
        name,
        maturity_date,
        maturity_years,
        coupon_pct,
        yield_pct,
        cheapness_bp,
        mean_bp,
        private.z_score(cheapness_bp, mean_bp, std_dev_bp, observation_count) AS z_score,
        CASE WHEN cheapness_bp IS NOT NULL THEN private.percentile(cheapness_bp, history_bp) END AS percentile,
        coalesce(observation_count, 0) AS observation_count,
        yield_error_bp,
        liquidity_weight,
        is_used,
        exclusion_reason,
        private.is_beyond(maturity_years, curve_longest_years) AS is_extrapolated,
        curve_model AS model
    FROM today
    LEFT JOIN history USING (bond_id)
    ORDER BY exclusion_reason IS NOT NULL, cheapness_bp DESC NULLS LAST, bond_id;

COMMENT ON MACRO TABLE rich_cheap IS
'One row per bond quoted on the date, cheapest first. Excluded bonds follow the rest.
market, curve_date, model: the curve.
bond_id, name, maturity_date, coupon_pct: the bond.
maturity_years: from settlement.
yield_pct: the quoted yield.
cheapness_bp: its yield minus that on a curve fitted without it; negative is rich. NULL for a fitted bond that is not held out, such as the shortest and the longest.
mean_bp: its mean cheapness over the window_days calendar days that end on the date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those days at or below today; NULL under 10 observations.
observation_count: the days in the window with a cheapness_bp.
yield_error_bp: its yield minus that on the stored curve.
liquidity_weight: its share of the day''s liquidity.
is_used: whether the curve was fitted to it.
exclusion_reason: why no model is fitted to it, which may also be why it looks cheap or rich.
is_extrapolated: whether it matures after the longest fitted bond.';

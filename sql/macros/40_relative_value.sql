-- Quoted bonds against their own curve, and against another market's.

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

-- Par rates whose coupon is paid continuously, (1 - D(T)) / the integral of D, so that no market's conventions enter.
-- The integral is by trapezoids between the points up to last_point.
CREATE OR REPLACE MACRO private.continuous_pars(market, first_day, last_day, last_point, model) AS TABLE
    WITH found AS (FROM private.market_curves(market, model) WHERE curve_day BETWEEN first_day AND last_day),
    points AS (
        SELECT
            point,
            private.point_months(point) AS months,
            private.point_months(point) / 12 AS point_years,
            (private.point_months(point) - private.point_months(point - 1)) / 24 AS half_step_before,
            (private.point_months(point + 1) - private.point_months(point)) / 24 AS half_step_after
        FROM (SELECT unnest(range(1, last_point + 1)) AS point)
    ),
    -- Most curves share their nodes, so each point is looked up once for each distinct list of them.
    placed_points AS (
        SELECT *, private.node_at(months, curve_nodes) AS node
        FROM (SELECT DISTINCT curve_nodes FROM found)
        CROSS JOIN points
    ),
    discounts AS (
        SELECT
            curve_day,
            point,
            half_step_before,
            half_step_after,
            exp(CASE
                WHEN point_years < curve_longest_years THEN curve_log_discounts[node + 1]
                ELSE curve_log_discounts[-1] - curve_forwards[-1] * (point_years - curve_longest_years)
            END) AS discount
        FROM found
        JOIN placed_points USING (curve_nodes)
    )
    SELECT
        curve_day,
        point,
        1e4 * (1 - discount) / (
            1 / 24 - half_step_after * discount
            + sum((half_step_before + half_step_after) * discount) OVER (PARTITION BY curve_day ORDER BY point)
        ) AS par_bp
    FROM discounts;

CREATE OR REPLACE MACRO bond_spreads(
    market, against, date, model := 'best', window_days := 365, against_model := NULL
) AS TABLE
    WITH bonds AS (
        SELECT
            *,
            greatest(1, private.point_before(maturity_years)) AS point,
            (12 * maturity_years - private.point_months(point))
            / (private.point_months(point + 1) - private.point_months(point)) AS share_of_step
        FROM private.curve_bonds(market, private.window_start(date, window_days), date::DATE, model) AS found_bonds
    ),
    own AS (
        FROM private.continuous_pars(
            market, private.window_start(date, window_days), date::DATE, (SELECT max(point) + 1 FROM bonds), model
        )
    ),
    other AS (
        FROM private.continuous_pars(
            against, private.window_start(date, window_days), date::DATE, (SELECT max(point) + 1 FROM bonds),
            coalesce(against_model, model)
        )
    ),
    gaps AS (
        SELECT
            curve_day,
            point,
            own.par_bp - other.par_bp AS gap_bp,
            lead(own.par_bp - other.par_bp) OVER (PARTITION BY curve_day ORDER BY point) AS next_gap_bp
        FROM own
        JOIN other USING (curve_day, point)
    ),
    daily AS (
        SELECT
            *,
            gap_bp + share_of_step * (next_gap_bp - gap_bp) AS curve_spread_bp,
            yield_error_bp + curve_spread_bp AS spread_bp
        FROM bonds
        JOIN gaps USING (curve_day, point)
        WHERE yield_error_bp IS NOT NULL
    ),
    history AS (
        SELECT
            bond_id,
            avg(spread_bp) AS mean_bp,
            stddev_samp(spread_bp) AS std_dev_bp,
            list(spread_bp) AS history_bp,
            count(*) AS observation_count
        FROM daily
        GROUP BY bond_id
    ),
    other_today AS (
        SELECT curve_day, curve_market AS other_market, curve_model AS other_model, curve_longest_years AS other_years
        FROM private.market_curves(against, coalesce(against_model, model)) AS found_curves
        WHERE curve_day = date::DATE
    )
    SELECT
        curve_market AS market,
        other_market AS against_market,
        curve_day AS curve_date,
        bond_id,
        name,
        maturity_date,
        maturity_years,
        yield_error_bp,
        curve_spread_bp,
        spread_bp,
        mean_bp,
        private.z_score(spread_bp, mean_bp, std_dev_bp, observation_count) AS z_score,
        private.percentile(spread_bp, history_bp) AS percentile,
        observation_count,
        exclusion_reason,
        private.is_beyond(maturity_years, least(curve_longest_years, other_years)) AS is_extrapolated,
        curve_model AS model,
        other_model AS against_model
    FROM daily
    JOIN other_today USING (curve_day)
    JOIN history USING (bond_id)
    ORDER BY maturity_date, bond_id;

COMMENT ON MACRO TABLE bond_spreads IS
'One row per bond quoted on the date, if both markets have a curve then.
market, curve_date, model: the bond''s own curve.
against_market, against_model: the other curve.
bond_id, name, maturity_date: the bond.
maturity_years: from settlement.
yield_error_bp: its yield minus that on its own curve.
curve_spread_bp: its own curve''s par rate at its maturity minus the other''s, both paid continuously.
spread_bp: the sum of the two. Near par, it is close to the Z-spread.
mean_bp: its mean spread over the window_days calendar days that end on the date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those days at or below today; NULL under 10 observations.
observation_count: the days in the window with a spread.
exclusion_reason: why no model is fitted to it.
is_extrapolated: whether it matures after either market''s longest fitted bond.';

-- Quoted bonds against their own curve, and against another market's.

-- The premium that a model gives each bond, and what is left of the bond's yield over the curve. For a fitted bond that
-- is its held-out error, which already allows for the premium. A model with no premia gives no rows.
CREATE OR REPLACE MACRO private.premia_and_residuals(market, first_day, last_day, model) AS TABLE
    SELECT
        curve_day,
        bond_id,
        premium_bp,
        CASE WHEN is_used THEN holdout_error_bp ELSE yield_error_bp - premium_bp END AS unexplained_bp
    FROM (
        SELECT
            fits.market AS curve_market, fits.curve_date AS curve_day, fits.model AS curve_model,
            bond_id, is_used, yield_error_bp, holdout_error_bp, premium_bp
        FROM private.bond_fits AS fits
    ) AS errors
    SEMI JOIN private.market_curves(market, model) AS found_curves USING (curve_market, curve_day, curve_model)
    WHERE curve_market = market AND curve_day BETWEEN first_day AND last_day AND premium_bp IS NOT NULL;

CREATE OR REPLACE MACRO rich_cheap(
    market, date, model := 'best', window_days := 365, premium_model := 'fair_value', sort_by := 'cheapness'
) AS TABLE
    WITH errors AS (
        -- A bond that was not fitted is already out of the sample. A fitted one counts only where it was held out.
        SELECT curve_day, bond_id, CASE WHEN is_used THEN holdout_error_bp ELSE yield_error_bp END AS cheapness_bp
        FROM private.curve_bonds(market, private.window_start(date, window_days), date::DATE, model) AS found_bonds
    ),
    explained AS (
        FROM private.premia_and_residuals(market, private.window_start(date, window_days), date::DATE, premium_model)
    ),
    history AS (
        SELECT
            bond_id,
            avg(cheapness_bp) AS mean_bp,
            stddev_samp(cheapness_bp) AS std_dev_bp,
            list(cheapness_bp) FILTER (cheapness_bp IS NOT NULL) AS history_bp,
            count(cheapness_bp) AS observation_count,
            any_value(premium_bp) FILTER (curve_day = date::DATE) AS latest_premium_bp,
            any_value(unexplained_bp) FILTER (curve_day = date::DATE) AS latest_unexplained_bp,
            avg(unexplained_bp) AS unexplained_mean_bp,
            stddev_samp(unexplained_bp) AS unexplained_std_dev_bp,
            count(unexplained_bp) AS unexplained_count
        FROM errors
        LEFT JOIN explained USING (curve_day, bond_id)
        GROUP BY bond_id
    ),
    today AS (
        SELECT
            *,
            CASE WHEN is_used THEN holdout_error_bp ELSE yield_error_bp END AS cheapness_bp,
            dirty_price * modified_duration / 1e4 AS price_per_bp,
            CASE WHEN bid_price > 0 AND ask_price >= bid_price THEN ask_price - bid_price END AS bid_ask_price
        FROM private.curve_bonds(market, date::DATE, date::DATE, model) AS found_bonds
    ),
    ranks AS (
        SELECT bond_id, issue_rank
        FROM (SELECT quotes.market AS curve_market, quote_date, bond_id, issue_rank FROM main.bond_quotes AS quotes)
        WHERE curve_market = market AND quote_date = date::DATE
    ),
    -- With no premium, the whole gap is unexplained. The two kinds of history are never mixed.
    judged AS (
        SELECT
            *,
            CASE
                WHEN latest_premium_bp IS NULL
                    THEN {'bp': cheapness_bp, 'mean': mean_bp, 'std_dev': std_dev_bp, 'count': observation_count}
                ELSE {
                    'bp': latest_unexplained_bp, 'mean': unexplained_mean_bp,
                    'std_dev': unexplained_std_dev_bp, 'count': unexplained_count
                }
            END AS residual
        FROM today
        LEFT JOIN history USING (bond_id)
        LEFT JOIN ranks USING (bond_id)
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
        curve_model AS model,
        display_name,
        issue_rank,
        cheapness_bp * price_per_bp AS cheapness_price,
        latest_premium_bp AS premium_bp,
        residual['bp'] AS residual_bp,
        residual['mean'] AS residual_mean_bp,
        private.z_score(residual['bp'], residual['mean'], residual['std_dev'], residual['count']) AS residual_z_score,
        CASE WHEN residual['count'] >= 10 THEN (residual['bp'] - residual['mean']) * price_per_bp END AS reversion_price,
        bid_ask_price,
        bid_ask_price / nullif(price_per_bp, 0) AS bid_ask_bp,
        reversion_price - sign(reversion_price) * least(abs(reversion_price), coalesce(bid_ask_price, 0)) AS edge_price
    FROM judged
    ORDER BY
        exclusion_reason IS NOT NULL,
        CASE sort_by
            WHEN 'cheapness' THEN cheapness_bp
            WHEN 'edge' THEN edge_price
            ELSE error('unknown sort_by "' || coalesce(sort_by, 'NULL') || '": use cheapness or edge')
        END DESC NULLS LAST,
        bond_id;

COMMENT ON MACRO TABLE rich_cheap IS
'One row per bond quoted on the date, cheapest first: by cheapness_bp, or by edge_price with sort_by := ''edge''. Excluded bonds follow the rest. Prices are per 100 face, and positive is cheap.
market, curve_date, model: the curve.
bond_id, name, display_name, maturity_date, coupon_pct: the bond.
issue_rank: 0 for the newest issue of its original term; NULL if unknown.
maturity_years: from settlement.
yield_pct: the quoted yield.
cheapness_bp: its yield minus that on a curve fitted without it; negative is rich. NULL for a fitted bond that is not held out, such as the shortest and the longest.
mean_bp: its mean cheapness over the window_days calendar days that end on the date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those days at or below today; NULL under 10 observations.
observation_count: the days in the window with a cheapness_bp.
cheapness_price: cheapness_bp as a price, by its duration.
premium_bp: the yield over its own curve that premium_model expects of such a bond. NULL if that model has no curve on the date.
residual_bp: its yield minus that curve''s and that premium, with the bond left out of the fit. With no premium_bp, it is cheapness_bp.
residual_mean_bp, residual_z_score: its mean over the window, and the distance from it, as for z_score.
reversion_price: what a buyer gains if residual_bp returns to its mean; NULL under 10 observations.
bid_ask_price, bid_ask_bp: the ask minus the bid; NULL where the quote lacks either.
edge_price: what is left of reversion_price, for a buyer or a seller, after any bid_ask_price; 0 if nothing is.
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
        other_model AS against_model,
        display_name
    FROM daily
    JOIN other_today USING (curve_day)
    JOIN history USING (bond_id)
    ORDER BY maturity_date, bond_id;

COMMENT ON MACRO TABLE bond_spreads IS
'One row per bond quoted on the date, if both markets have a curve then.
market, curve_date, model: the bond''s own curve.
against_market, against_model: the other curve.
bond_id, name, display_name, maturity_date: the bond.
maturity_years: from settlement.
yield_error_bp: its yield minus that on its own curve.
curve_spread_bp: its own curve''s par rate at its maturity minus the other''s, both paid continuously.
spread_bp: the sum of the two. Near par, it is close to z_spread.
mean_bp: its mean spread over the window_days calendar days that end on the date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those days at or below today; NULL under 10 observations.
observation_count: the days in the window with a spread.
exclusion_reason: why no model is fitted to it.
is_extrapolated: whether it matures after either market''s longest fitted bond.';

-- Quoted bonds against their own curve.

-- Each bond's yield over the curve, and the premium that the model gives it, from first_day to last_day. The model is that
-- of last_day throughout, since a bond lies at another distance from each model's curve.
CREATE OR REPLACE MACRO private.gaps_to_curve(market, first_day, last_day, model) AS TABLE
    WITH same_model AS NOT MATERIALIZED (
        SELECT curve_market, curve_day, curve_model
        FROM private.curves AS stored_curve
        JOIN (SELECT curve_model FROM private.market_curves(market, model) WHERE curve_day = last_day) AS latest USING (curve_model)
    ),
    errors AS (
        SELECT
            curve_day, bond_id, is_used, quote_date, yield_error_bp, premium_bp,
            -- A hold-out error is net of the premium that its fit predicts. An older fit has only the whole fit's.
            coalesce(holdout_error_bp, CASE WHEN quote_date = curve_day THEN unscored_holdout_error_bp END)
            + coalesce(holdout_premium_bp, premium_bp, 0) AS held_out_bp
        FROM private.bonds_of_fits('same_model')
        WHERE curve_market = market AND curve_day BETWEEN first_day AND last_day
    )
    SELECT
        curve_day,
        bond_id,
        -- A bond that was not fitted is already out of the sample. Most models cannot hold out the shortest and the
        -- longest, since the curve would not reach them. A quote that was carried forward says nothing of the date.
        coalesce(held_out_bp, CASE WHEN NOT is_used OR quote_date = curve_day THEN yield_error_bp END) AS gap_bp,
        NOT is_used OR held_out_bp IS NOT NULL AS is_out_of_sample,
        premium_bp
    FROM errors;

CREATE OR REPLACE MACRO rich_cheap(
    market, date, model := 'best', window_days := 365, premium_model := 'fair_value', sort_by := 'cheapness'
) AS TABLE
    WITH errors AS (
        SELECT curve_day, bond_id, gap_bp, is_out_of_sample
        FROM private.gaps_to_curve(market, private.window_start(date, window_days), date::DATE, model) AS gaps
    ),
    explained AS (
        SELECT curve_day, bond_id, premium_bp, gap_bp - premium_bp AS unexplained_bp
        FROM private.gaps_to_curve(market, private.window_start(date, window_days), date::DATE, premium_model) AS gaps
    ),
    history AS (
        SELECT
            bond_id,
            any_value(gap_bp) FILTER (curve_day = date::DATE) AS cheapness_bp,
            any_value(is_out_of_sample) FILTER (curve_day = date::DATE) AS is_out_of_sample,
            avg(gap_bp) AS mean_bp,
            stddev_samp(gap_bp) AS std_dev_bp,
            list(gap_bp) FILTER (gap_bp IS NOT NULL) AS history_bp,
            count(gap_bp) AS observation_count,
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
        reversion_price - sign(reversion_price) * least(abs(reversion_price), coalesce(bid_ask_price, 0)) AS edge_price,
        is_out_of_sample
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
cheapness_bp: its yield minus that on a curve fitted without it, with any premium left in; negative is rich.
is_out_of_sample: false where the model cannot leave the bond out, as most cannot the shortest and the longest. Then cheapness_bp is yield_error_bp.
mean_bp: its mean cheapness under this model, over the window_days calendar days that end on the date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those days at or below today; NULL under 10 observations.
observation_count: the days in the window with a cheapness_bp.
cheapness_price: cheapness_bp as a price, by its duration.
premium_bp: the yield over its own curve that premium_model expects of such a bond. NULL if that model has no curve on the date.
residual_bp: its cheapness under premium_model, less that premium. With no premium_bp, it is cheapness_bp.
residual_mean_bp, residual_z_score: its mean over the window, and the distance from it, as for z_score.
reversion_price: what a buyer gains if residual_bp returns to its mean; NULL under 10 observations.
bid_ask_price, bid_ask_bp: the ask minus the bid; NULL where the quote lacks either.
edge_price: what is left of reversion_price, for a buyer or a seller, after any bid_ask_price; 0 if nothing is.
yield_error_bp: its yield minus that on the stored curve.
liquidity_weight: its share of the day''s liquidity.
is_used: whether the curve was fitted to it.
exclusion_reason: why no model is fitted to it, which may also be why it looks cheap or rich.
is_extrapolated: whether it matures after the longest fitted bond.';

-- A switch between two named bonds, or a butterfly of three.

-- The spread is the second bond's yield minus the first's, or twice the middle one's minus the others'.
CREATE OR REPLACE MACRO private.trade_legs(bond_ids) AS TABLE
    SELECT unnest(curve_bonds) AS curve_bond, unnest(curve_weights) AS curve_weight, generate_subscripts(curve_bonds, 1) AS leg
    FROM (
        SELECT bond_ids::VARCHAR[] AS curve_bonds, CASE
            WHEN len(list_distinct(curve_bonds)) <> len(curve_bonds) THEN error('name each bond once')
            WHEN len(curve_bonds) = 2 THEN [-1, 1]
            WHEN len(curve_bonds) = 3 THEN [-1, 2, -1]
            ELSE error('a switch has two bonds and a butterfly three')
        END AS curve_weights
    );

-- For the linkers in the relation named `prices`, the yield after the allowance for lag and seasonality. A mark has none
-- stored, so it is the plain yield, moved by the spread at which the adjusted payments are worth as much as the plain ones.
-- curve_periods is how often a year the yield compounds.
CREATE OR REPLACE MACRO private.adjusted_yields(prices) AS TABLE
    WITH plain AS (
        SELECT
            curve_day, curve_bond, curve_periods, curve_index_adjustment,
            1 + curve_yield_pct / 100 / curve_periods AS curve_growth,
            [payment FOR payment IN curve_schedule IF payment['payment_date'] > curve_value_day] AS curve_due,
            [(payment['payment_date'] - curve_value_day) / 365.25 FOR payment IN curve_due] AS curve_times,
            private.at_spread([payment['amount'] FOR payment IN curve_due], curve_times, curve_periods * ln(curve_growth))
                AS curve_values
        FROM query_table(prices)
        JOIN private.linker_factors USING (curve_market, curve_day, curve_bond)
        JOIN private.schedules_in_force USING (curve_market, curve_bond)
        WHERE curve_day >= curve_from_day AND curve_day < curve_until_day
    ),
    adjusted AS (SELECT *, list_sum(curve_values) / curve_index_adjustment AS curve_dirty_price FROM plain)
    SELECT curve_day, curve_bond, 100 * curve_periods * (curve_growth * exp(curve_spread / curve_periods) - 1) AS curve_adjusted_pct
    FROM private.with_spread('adjusted');

CREATE OR REPLACE MACRO bond_trade_history(market, bond_ids, window_days := 365, model := 'best') AS TABLE
    WITH legs AS (FROM private.trade_legs(bond_ids)),
    yields AS MATERIALIZED (
        SELECT curve_market, curve_day, curve_bond, curve_weight, curve_value_day, curve_yield_pct, curve_periods, is_curve_quote
        FROM private.bond_prices
        JOIN legs USING (curve_bond)
        JOIN (
            SELECT curve_day, CASE WHEN curve_coupons_compound THEN 1 ELSE curve_coupon_frequency END AS curve_periods
            FROM private.market_curves(market, model)
        ) AS found_days USING (curve_day)
        WHERE curve_market = market
        QUALIFY row_number() OVER (PARTITION BY curve_day, curve_bond ORDER BY is_curve_quote DESC) = 1
    ),
    daily AS MATERIALIZED (
        SELECT
            curve_market, curve_day,
            100 * sum(curve_weight * coalesce(curve_adjusted_pct, curve_yield_pct)) AS spread_bp,
            bool_and(is_curve_quote) AS is_quoted
        FROM yields
        LEFT JOIN private.adjusted_yields('yields') AS linkers USING (curve_day, curve_bond)
        GROUP BY curve_market, curve_day
        HAVING count(*) = len(bond_ids)
        UNION ALL BY NAME
        FROM private.check_names(market, model)
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        spread_bp,
        avg(spread_bp) OVER past AS mean_bp,
        private.z_score(spread_bp, avg(spread_bp) OVER past, stddev_samp(spread_bp) OVER past, count(*) OVER past) AS z_score,
        count(*) OVER past AS observation_count,
        is_quoted
    FROM daily
    WINDOW past AS (ORDER BY curve_day - DATE '1970-01-01' RANGE private.days_back(window_days) PRECEDING)
    ORDER BY curve_day;

COMMENT ON MACRO TABLE bond_trade_history IS
'One row per curve_date with a curve and a yield for each of two or three bonds: its quote, or else its mark.
market, curve_date: the day.
spread_bp: the second bond''s yield minus the first''s, or twice the middle one''s minus the other two. A linker''s yield is after the allowance for lag and seasonality, so that a new month of the index is no signal.
mean_bp: the mean spread over the window_days calendar days that end on curve_date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
observation_count: the dates in the window.
is_quoted: whether every yield is a quote of that day.';

CREATE OR REPLACE MACRO bond_trade(market, date, bond_ids, face := 100, window_days := 365, model := 'best') AS TABLE
    WITH legs AS (
        SELECT
            * EXCLUDE (curve_market, curve_day),
            list_dot_product(private.at_spread(curve_values, curve_times, curve_spread), curve_times) / 1e4
                * CASE WHEN bool_and(curve_index_ratio IS NOT NULL) OVER () THEN curve_index_ratio ELSE 1 END AS dv01_per_100
        FROM private.trade_legs(bond_ids) AS named_legs
        LEFT JOIN private.bonds_on_curve(market, date, NULL, true, market, model) AS priced USING (curve_bond)
    ),
    sized AS (
        SELECT
            *,
            face * any_value(dv01_per_100 / curve_weight) FILTER (leg = 2) OVER () * curve_weight / dv01_per_100 AS leg_face
        FROM legs
    ),
    history AS (
        SELECT history.* EXCLUDE (market, is_quoted)
        FROM bond_trade_history(market, bond_ids, window_days := window_days, model := model) AS history
        WHERE curve_date = date::DATE
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        curve_bond AS bond_id,
        private.display_name(given_name, curve_bond, coupon_pct, maturity_date) AS display_name,
        CASE
            WHEN dv01_per_100 IS NULL THEN error('"' || curve_bond || '" has no quote and no mark on ' || curve_day)
            ELSE curve_yield_pct
        END AS yield_pct,
        is_curve_quote AS is_quoted,
        leg_face AS face,
        leg_face / 100 * dv01_per_100 AS dv01,
        spread_bp,
        mean_bp,
        z_score,
        observation_count,
        curve_model AS model
    FROM sized
    CROSS JOIN (FROM private.market_curves(market, model) WHERE curve_day = date::DATE) AS found_curves
    LEFT JOIN private.bond_descriptions(market, date) AS described USING (curve_bond)
    LEFT JOIN history ON true
    ORDER BY leg;

COMMENT ON MACRO TABLE bond_trade IS
'One row per bond of a switch or a butterfly, in the order given. It buys `face` of the second bond and sells the rest, for no DV01 in all, and so gains when the spread falls. A butterfly''s wings have equal DV01.
market, curve_date, model: the curve.
bond_id, display_name: the bond.
yield_pct: its quote, or else its mark.
is_quoted: whether it is a quote.
face: the amount to buy; negative to sell.
dv01: that amount''s gain if continuously compounded zero rates fall by 1 bp. For linkers it is in money, or in real terms if any of them has no index ratio.
spread_bp, mean_bp, z_score, observation_count: the whole trade''s, as in bond_trade_history.';

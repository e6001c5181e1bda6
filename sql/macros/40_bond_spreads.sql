-- Quoted bonds against another market's curve.

-- z_spread of every quote from first_day to last_day. Bonds share most of their payment dates, so each day's curve is
-- read once for each date, and not for each payment as private.bonds_on_curve does.
CREATE OR REPLACE MACRO private.quoted_z_spreads(market, first_day, last_day, against, model) AS TABLE
    WITH payments AS MATERIALIZED (
        SELECT
            curve_day, curve_bond, curve_value_day, curve_dirty_price, curve_adjustment,
            unnest(curve_due, recursive := true)
        FROM private.priced_payments(market, first_day, last_day, NULL, true) AS priced
        WHERE is_curve_quote AND NOT is_curve_callable
    ),
    discounts AS MATERIALIZED (
        SELECT curve_day, discounted_day, exp(private.extended_log_discount(
            (discounted_day - curve_settlement_day) / 365,
            curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
        )) AS discount
        FROM (
            SELECT curve_day, payment_date AS discounted_day FROM payments
            UNION
            SELECT curve_day, curve_value_day FROM payments
        )
        JOIN private.market_curves(against, model) AS found_curves USING (curve_day)
    ),
    valued AS (
        SELECT
            payments.curve_day,
            curve_bond,
            curve_dirty_price,
            list(curve_adjustment * amount * paid.discount / settled.discount) AS curve_values,
            list((payment_date - curve_value_day) / 365) AS curve_times
        FROM payments
        JOIN discounts AS paid ON paid.curve_day = payments.curve_day AND paid.discounted_day = payment_date
        JOIN discounts AS settled ON settled.curve_day = payments.curve_day AND settled.discounted_day = curve_value_day
        GROUP BY ALL
    )
    SELECT curve_day, curve_bond AS bond_id, 1e4 * curve_spread AS z_spread_bp FROM private.with_spread('valued');

CREATE OR REPLACE MACRO bond_spreads(
    market, against, date, model := 'best', window_days := 365, against_model := NULL
) AS TABLE
    WITH history AS (
        SELECT
            bond_id,
            any_value(z_spread_bp) FILTER (curve_day = date::DATE) AS spread_bp,
            avg(z_spread_bp) AS mean_bp,
            stddev_samp(z_spread_bp) AS std_dev_bp,
            list(z_spread_bp) AS history_bp,
            count(*) AS observation_count
        FROM private.quoted_z_spreads(
            market, private.window_start(date, window_days), date::DATE, against, coalesce(against_model, model)
        ) AS daily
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
        spread_bp - yield_error_bp AS curve_spread_bp,
        spread_bp,
        mean_bp,
        private.z_score(spread_bp, mean_bp, std_dev_bp, observation_count) AS z_score,
        CASE WHEN spread_bp IS NOT NULL THEN private.percentile(spread_bp, history_bp) END AS percentile,
        coalesce(observation_count, 0) AS observation_count,
        exclusion_reason,
        private.is_beyond(maturity_years, least(curve_longest_years, other_years)) AS is_extrapolated,
        curve_model AS model,
        other_model AS against_model,
        display_name
    FROM private.curve_bonds(market, date::DATE, date::DATE, model) AS found_bonds
    JOIN other_today USING (curve_day)
    LEFT JOIN history USING (bond_id)
    ORDER BY maturity_date, bond_id;

COMMENT ON MACRO TABLE bond_spreads IS
'One row per bond quoted on the date, if both markets have a curve then.
market, curve_date, model: the bond''s own curve.
against_market, against_model: the other curve.
bond_id, name, display_name, maturity_date: the bond.
maturity_years: from settlement.
spread_bp: its z_spread over the other curve. NULL for a callable bond, and for a type that its market does not fit.
yield_error_bp: its yield minus that on its own curve.
curve_spread_bp: the rest of spread_bp, which comes from the gap between the two curves.
mean_bp: its mean spread on the days when it was quoted, among the window_days calendar days that end on the date.
z_score: sample standard deviations from that mean; NULL under 10 observations.
percentile: the percent of those days at or below today; NULL under 10 observations.
observation_count: the days in the window with a spread.
exclusion_reason: why no model is fitted to it.
is_extrapolated: whether it matures after either market''s longest fitted bond.';

-- Any bond that the store knows, quoted or only marked, against any market's curve.
-- Scalar macros read these queries, so every name has "curve" in it: see 12_rates.sql.

-- Another market may settle later than the bond does, so before settlement ln D goes back at the curve's shortest rate.
CREATE OR REPLACE MACRO private.extended_log_discount(years, nodes, log_discounts, forwards, end_years, is_smooth) AS
    CASE
        WHEN years <= 0 THEN -forwards[1] * years
        ELSE private.log_discount(years, nodes, log_discounts, forwards, end_years, is_smooth)
    END;

-- The same on a row of private.curves.
CREATE OR REPLACE MACRO private.log_discount_on(curve, years) AS private.extended_log_discount(
    years, curve['curve_nodes'], curve['curve_log_discounts'], curve['curve_forwards'],
    curve['curve_end_years'], curve['curve_is_smooth']
);

-- What prices a bond, of a row of private.curves. The whole row, with its holidays, is too much to copy for each bond.
CREATE OR REPLACE MACRO private.pricing_part(curve) AS {
    'curve_model': curve['curve_model'], 'curve_conventions_id': curve['curve_conventions_id'],
    'curve_settlement_day': curve['curve_settlement_day'], 'curve_longest_years': curve['curve_longest_years'],
    'curve_nodes': curve['curve_nodes'], 'curve_log_discounts': curve['curve_log_discounts'], 'curve_forwards': curve['curve_forwards'],
    'curve_end_years': curve['curve_end_years'], 'curve_is_smooth': curve['curve_is_smooth']
};

-- The discount factors from first_day to each of a list of numbers of years after it.
CREATE OR REPLACE MACRO private.discounts_from(curve, first_day, times) AS [
    [exp(curve_log - curve_logs[1]) FOR curve_log IN curve_logs[2:]]
    FOR curve_logs IN [[
        private.log_discount_on(curve, curve_end)
        FOR curve_end IN [
            (first_day - curve['curve_settlement_day']) / 365 + curve_time FOR curve_time IN list_prepend(0, times)
        ]
    ]]
][1];

CREATE OR REPLACE MACRO private.at_spread(present_values, times, spread) AS
    [present_values[curve_at] * exp(-spread * times[curve_at]) FOR curve_at IN range(1, len(times) + 1)];

-- Newton's method for the spread at which the payments are worth `price`. It works on the logarithm of the price, which
-- is convex and nearly straight, so it cannot diverge.
CREATE OR REPLACE MACRO private.better_spread(present_values, times, price, spread) AS [
    spread + ln(list_sum(curve_shifted) / price) * list_sum(curve_shifted) / list_dot_product(curve_shifted, times)
    FOR curve_shifted IN [private.at_spread(present_values, times, spread)]
][1];

-- The rows of the relation named `bonds`, with the curve_spread at which curve_values are worth curve_dirty_price.
-- Six steps find a spread of 20% on a 50-year bond to within 1e-8 bp.
CREATE OR REPLACE MACRO private.with_spread(bonds) AS TABLE
    SELECT * REPLACE (private.better_spread(curve_values, curve_times, curve_dirty_price, curve_spread) AS curve_spread)
    FROM (SELECT * REPLACE (private.better_spread(curve_values, curve_times, curve_dirty_price, curve_spread) AS curve_spread)
    FROM (SELECT * REPLACE (private.better_spread(curve_values, curve_times, curve_dirty_price, curve_spread) AS curve_spread)
    FROM (SELECT * REPLACE (private.better_spread(curve_values, curve_times, curve_dirty_price, curve_spread) AS curve_spread)
    FROM (SELECT * REPLACE (private.better_spread(curve_values, curve_times, curve_dirty_price, curve_spread) AS curve_spread)
    FROM (SELECT *, private.better_spread(curve_values, curve_times, curve_dirty_price, 0::DOUBLE) AS curve_spread
    FROM query_table(bonds))))));

-- One row per date and priced bond of `market`, or for `bond` alone if it is not NULL, with the payments that are due.
-- The price is the bond's mark, or with uses_quotes its quote where it has one.
CREATE OR REPLACE MACRO private.priced_payments(market, first_day, last_day, bond, uses_quotes) AS TABLE
    WITH curve_prices AS (
        FROM private.bond_prices AS curve_price
        WHERE curve_market = market AND curve_day BETWEEN first_day AND last_day AND curve_bond = coalesce(bond, curve_bond)
        QUALIFY is_curve_quote = (uses_quotes AND bool_or(is_curve_quote) OVER (PARTITION BY curve_day, curve_bond))
    )
    SELECT
        curve_prices.*,
        curve_index_ratio,
        coalesce(curve_index_adjustment, 1) AS curve_adjustment,  -- A linker's allowance for lag and seasonality.
        curve_linkers.curve_bond IS NOT NULL AS is_curve_linker,
        curve_callable.curve_bond IS NOT NULL AS is_curve_callable,
        [curve_payment FOR curve_payment IN curve_schedule IF curve_payment['payment_date'] > curve_value_day] AS curve_due
    FROM curve_prices
    JOIN private.schedules_in_force AS curve_schedules USING (curve_market, curve_bond)
    LEFT JOIN private.callable_quotes AS curve_callable USING (curve_market, curve_day, curve_bond)
    LEFT JOIN (
        FROM private.linker_factors WHERE curve_market = market AND curve_day BETWEEN first_day AND last_day
    ) AS curve_linkers USING (curve_market, curve_day, curve_bond)
    -- A day on which the bond's own market publishes no curve has no prices to be trusted.
    JOIN (SELECT DISTINCT curve_market, curve_day FROM private.curves) AS own_curves USING (curve_market, curve_day)
    WHERE curve_day >= curve_from_day AND curve_day < curve_until_day;

-- The same for one date, on the curve of `against`, with the Z-spread. Times and values run from the price's settlement.
CREATE OR REPLACE MACRO private.bonds_on_curve(market, date, bond, uses_quotes, against, model) AS TABLE
    WITH curve_discounted AS (
        SELECT
            *,
            [(curve_payment['payment_date'] - curve_value_day) / 365 FOR curve_payment IN curve_due] AS curve_times,
            private.discounts_from(curve_used, curve_value_day, curve_times) AS curve_discounts
        FROM private.priced_payments(market, CAST(date AS DATE), CAST(date AS DATE), bond, uses_quotes) AS curve_payments
        CROSS JOIN (
            SELECT private.pricing_part(found_curve) AS curve_used FROM private.find_curve(against, date, model) AS found_curve
        ) AS curve_priced_on
    ),
    curve_valued AS (
        SELECT *, [
            curve_adjustment * curve_due[curve_at]['amount'] * curve_discounts[curve_at]
            FOR curve_at IN range(1, len(curve_due) + 1)
        ] AS curve_values
        FROM curve_discounted
    )
    FROM private.with_spread('curve_valued');

CREATE OR REPLACE MACRO z_spread(market, date, bond_id, against := NULL, model := 'best') AS
private.if_known(model, (
    SELECT 1e4 * curve_spread
    FROM private.bonds_on_curve(market, date, coalesce(bond_id::VARCHAR, ''), true, coalesce(against, market), model) AS curve_bonds
    WHERE NOT is_curve_callable
));
COMMENT ON MACRO z_spread IS
    'The spread in bp, continuously compounded, over the zero curve of `against`, or else its own, that gives the bond''s dirty price: its quote on the date, or else its mark. NULL with no price or no curve, and for a callable bond. A linker''s payments stay real, so over a nominal curve this is about minus its breakeven.';

-- As in carry_roll_down, payment by payment. For carry each payment keeps its own zero rate; for roll-down it takes
-- that of its shorter life. One that falls before the horizon is reinvested until then on the same curve.
CREATE OR REPLACE MACRO bond_carry_roll_down(market, date, horizon_years := 1, model := 'best') AS TABLE
    WITH asked AS (SELECT private.positive_years(horizon_years) AS curve_horizon),
    found AS (FROM private.market_curves(market, model) WHERE curve_day = date::DATE),
    bonds AS (FROM private.curve_bonds(market, date::DATE, date::DATE, model) WHERE exclusion_reason IS NULL),
    flows AS (FROM private.known_bond_flows(market, date) SEMI JOIN bonds USING (bond_id)),
    discounted AS (
        SELECT
            bond_id,
            flow_amount,
            (flow_day - curve_settlement_day) / 365 AS flow_years,
            flow_years - curve_horizon AS years_left,
            [
                private.log_discount(curve_end, curve_nodes, curve_log_discounts, curve_forwards, curve_longest_years, curve_is_smooth)
                FOR curve_end IN [flow_years, abs(years_left), curve_horizon]
            ] AS logs
        FROM flows
        CROSS JOIN found
        CROSS JOIN asked
    ),
    horizon_values AS (
        SELECT
            bond_id,
            sum(flow_amount * exp(logs[1] - logs[3])) AS funded_cost,
            sum(flow_amount * exp(logs[1] * years_left / flow_years)) AS at_own_rates,
            coalesce(sum(flow_amount * exp(-logs[2])) FILTER (years_left <= 0), 0) AS reinvested,
            sum(flow_amount * exp(logs[2])) FILTER (years_left > 0) AS sale_price,
            sum(flow_amount * exp(logs[2]) * years_left) FILTER (years_left > 0) / sale_price AS sale_duration
        FROM discounted
        GROUP BY bond_id
        HAVING sale_price > 0
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        bond_id,
        name,
        maturity_date,
        maturity_years,
        yield_pct,
        1e4 * ln(at_own_rates / funded_cost) AS carry_bp,
        1e4 * ln((reinvested + sale_price) / at_own_rates) AS roll_down_bp,
        carry_bp + roll_down_bp AS excess_return_bp,
        CASE WHEN funded_cost > reinvested THEN 1e4 * ln(sale_price / (funded_cost - reinvested)) / sale_duration END
            AS break_even_bp,
        private.is_beyond(maturity_years, curve_longest_years) AS is_extrapolated,
        curve_model AS model
    FROM bonds
    JOIN horizon_values USING (bond_id)
    ORDER BY maturity_date, bond_id;

COMMENT ON MACRO TABLE bond_carry_roll_down IS
'One row per bond quoted on the date that outlives the horizon and is not excluded from the fits: what it earns, at the curve''s prices, if the curve does not move. Returns are logarithmic, in bp of the dirty price, over the whole horizon.
market, curve_date, model: the curve.
bond_id, name, maturity_date: the bond.
maturity_years: from settlement.
yield_pct: the quoted yield.
carry_bp: the return if each payment keeps its zero rate, less funding at the zero rate to the horizon.
roll_down_bp: the further return as each payment takes the rate of its shorter life.
excess_return_bp: carry_bp + roll_down_bp.
break_even_bp: the parallel rise in zero rates at the horizon that would cancel excess_return_bp, by duration.
is_extrapolated: whether it matures after the longest fitted bond.';

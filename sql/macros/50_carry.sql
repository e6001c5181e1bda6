-- Buy a zero, fund it at the curve's own rate to the horizon, and sell it then. With continuous rates z:
--   carry      = horizon * (z(tenor) - z(horizon))
--   roll-down  = (tenor - horizon) * (z(tenor) - z(tenor - horizon))
--   break-even = (carry + roll-down) / (tenor - horizon)
CREATE OR REPLACE MACRO carry_roll_down(
    market, horizon_years := 1, tenors := range(1, 31), model := 'best'
) AS TABLE
    WITH asked AS (
        SELECT DISTINCT
            private.positive_years(unnest(tenors)) AS curve_years,
            private.positive_years(horizon_years) AS curve_horizon
    ),
    found AS (FROM private.market_curves(market, model)),
    rates AS (
        SELECT
            *,
            curve_years - curve_horizon AS years_left,
            [
                -100 * private.log_discount(
                    curve_end, curve_nodes, curve_log_discounts, curve_forwards, curve_longest_years, curve_is_smooth
                ) / curve_end
                FOR curve_end IN [curve_years, curve_horizon, curve_years - curve_horizon]
            ] AS zero_pcts
        FROM found
        JOIN asked ON curve_years > curve_horizon
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        zero_pcts[1] AS zero_pct,
        zero_pcts[2] AS funding_pct,
        100 * curve_horizon * (zero_pcts[1] - zero_pcts[2]) AS carry_bp,
        100 * years_left * (zero_pcts[1] - zero_pcts[3]) AS roll_down_bp,
        carry_bp + roll_down_bp AS excess_return_bp,
        excess_return_bp / years_left AS break_even_bp,
        curve_years > curve_longest_years AS is_extrapolated,
        curve_model AS model
    FROM rates
    ORDER BY curve_day, curve_years;

COMMENT ON MACRO TABLE carry_roll_down IS
'One row per curve_date and tenor_years beyond the horizon: what a zero earns if the curve does not move. Returns are logarithmic, in bp of the price, over the whole horizon.
market, curve_date, model: the curve.
tenor_years: the zero''s life when it is bought.
zero_pct: its rate, continuously compounded.
funding_pct: the zero rate to the horizon.
carry_bp: the return from zero_pct, less funding.
roll_down_bp: the return from selling at the rate of a shorter tenor.
excess_return_bp: carry_bp + roll_down_bp.
break_even_bp: the rise in the rate at which it is sold that would cancel excess_return_bp.
is_extrapolated: whether the tenor lies beyond the longest bond.';

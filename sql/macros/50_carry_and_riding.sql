-- What a zero or a bond earns if the curve does not move, and what riding the curve really earned.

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
                    curve_end, curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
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
        curve_model AS model,
        private.is_far_beyond(curve_years, curve_longest_years) AS is_far_extrapolated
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
is_extrapolated: whether the tenor lies beyond the longest bond.
is_far_extrapolated: whether it does so by over three months.';

-- As in carry_roll_down, payment by payment. For carry each payment keeps its own zero rate; for roll-down it takes
-- that of its shorter life. One that falls before the horizon is reinvested until then on the same curve.
CREATE OR REPLACE MACRO bond_carry_roll_down(market, date, horizon_years := 1, model := 'best') AS TABLE
    WITH asked AS (SELECT private.positive_years(horizon_years) AS curve_horizon),
    found AS (FROM private.market_curves(market, model) WHERE curve_day = date::DATE),
    bonds AS (FROM private.curve_bonds(market, date::DATE, date::DATE, model) WHERE exclusion_reason IS NULL),
    flows AS (FROM private.known_bond_flows(market, date) JOIN (SELECT bond_id FROM bonds) USING (bond_id)),
    discounted AS (
        SELECT
            bond_id,
            flow_amount,
            (flow_day - curve_settlement_day) / 365 AS flow_years,
            flow_years - curve_horizon AS years_left,
            [
                private.log_discount(
                    curve_end, curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
                )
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
        curve_model AS model,
        display_name
    FROM bonds
    JOIN horizon_values USING (bond_id)
    ORDER BY maturity_date, bond_id;

COMMENT ON MACRO TABLE bond_carry_roll_down IS
'One row per bond quoted on the date that outlives the horizon and is not excluded from the fits: what it earns, at the curve''s prices, if the curve does not move. Returns are logarithmic, in bp of the dirty price, over the whole horizon.
market, curve_date, model: the curve.
bond_id, name, display_name, maturity_date: the bond.
maturity_years: from settlement.
yield_pct: the quoted yield.
carry_bp: the return if each payment keeps its zero rate, less funding at the zero rate to the horizon.
roll_down_bp: the further return as each payment takes the rate of its shorter life.
excess_return_bp: carry_bp + roll_down_bp.
break_even_bp: the parallel rise in zero rates at the horizon that would cancel excess_return_bp, by duration.
is_extrapolated: whether it matures after the longest fitted bond.';

CREATE OR REPLACE MACRO riding_returns(
    market, horizon_years := 1, tenors := [2, 3, 5, 7, 10, 20, 30], model := 'best'
) AS TABLE
    WITH asked AS (SELECT DISTINCT private.positive_years(unnest(tenors)) AS curve_years),
    found AS (FROM private.market_curves(market, model)),
    days AS (
        SELECT
            curve_day,
            curve_day - DATE '1970-01-01' AS day_number,
            round(365 * private.positive_years(horizon_years))::BIGINT AS horizon_days,
            curve_day - lag(curve_day) OVER (ORDER BY curve_day) > 10 AS is_lone
        FROM found
    ),
    -- In a monthly history the month's end can come just before the horizon, and nothing follows for weeks.
    holdings AS (
        SELECT
            curve_day,
            coalesce(
                min(curve_day) OVER (ORDER BY day_number RANGE BETWEEN horizon_days FOLLOWING AND horizon_days + 6 FOLLOWING),
                max(CASE WHEN is_lone THEN curve_day END)
                    OVER (ORDER BY day_number RANGE BETWEEN greatest(horizon_days - 6, 1) FOLLOWING AND horizon_days + 1 FOLLOWING)
            ) AS sale_date
        FROM days
    ),
    -- A growth is -ln D(t): the zero rate times the tenor.
    growths AS (
        SELECT
            bought.curve_market,
            bought.curve_model,
            holdings.*,
            curve_years,
            (sold.curve_settlement_day - bought.curve_settlement_day) / 365 AS years_held,
            curve_years - years_held AS years_left,
            [
                -private.log_discount(
                    curve_end, bought.curve_nodes, bought.curve_log_discounts, bought.curve_forwards, bought.curve_end_years,
                    bought.curve_is_smooth
                )
                FOR curve_end IN [curve_years, years_held, years_left]
            ] AS at_purchase,
            -private.log_discount(
                years_left, sold.curve_nodes, sold.curve_log_discounts, sold.curve_forwards, sold.curve_end_years,
                sold.curve_is_smooth
            ) AS growth_at_sale,
            curve_years > bought.curve_longest_years OR years_left > sold.curve_longest_years AS is_extrapolated
        FROM holdings
        JOIN found AS bought ON bought.curve_day = holdings.curve_day
        JOIN found AS sold ON sold.curve_day = sale_date
        JOIN asked ON 365 * curve_years > sold.curve_settlement_day - bought.curve_settlement_day
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        sale_date,
        years_held,
        1e4 * (at_purchase[1] - at_purchase[2] - at_purchase[3]) AS promised_bp,
        1e4 * (at_purchase[1] - at_purchase[2] - growth_at_sale) AS realised_bp,
        100 * (at_purchase[1] - at_purchase[2]) / years_left AS forward_pct,
        100 * at_purchase[3] / years_left AS unchanged_zero_pct,
        100 * growth_at_sale / years_left AS realised_zero_pct,
        is_extrapolated,
        curve_model AS model
    FROM growths
    ORDER BY curve_day, curve_years;

COMMENT ON MACRO TABLE riding_returns IS
'One row per curve_date and tenor_years: a zero bought then and sold after the horizon. It looks ahead by design. Returns are logarithmic, in bp of the price, over the funding rate; rates are continuously compounded.
market, curve_date, model: the curve on which it is bought.
tenor_years: its life when it is bought.
sale_date: the first date with a curve from the horizon to six days after. Failing that, in a monthly history, one up to six days before. With none, there is no row.
years_held: between the two settlement dates.
promised_bp: carry and roll-down: the return had the curve not moved.
realised_bp: the return on the curve of sale_date.
forward_pct: the forward rate, at purchase, for the life left at the sale.
unchanged_zero_pct: the zero rate, at purchase, for that life.
realised_zero_pct: the zero rate that followed, for that life.
is_extrapolated: whether it lies beyond the longest bond on either date.';

-- Fewer holding periods than this, end to end, give no forecast and no standard error.
CREATE OR REPLACE MACRO private.fewest_rides() AS 5;

CREATE OR REPLACE MACRO riding_summary(
    market, horizon_years := 1, tenors := [2, 3, 5, 7, 10, 20, 30], model := 'best', from_date := NULL, to_date := NULL
) AS TABLE
    WITH rides AS MATERIALIZED (
        SELECT
            rides.market AS curve_market,
            rides.* EXCLUDE (market, model),
            curve_date - DATE '1970-01-01' AS day_number,
            coalesce(day_number - lag(day_number) OVER in_order, lead(day_number) OVER in_order - day_number) AS gap_days,
            CASE WHEN gap_days >= 20 THEN 21 WHEN gap_days >= 6 THEN 5 ELSE 1 END AS trading_days,
            row_number() OVER in_order - 1 AS earlier_count
        FROM riding_returns(market, horizon_years := horizon_years, tenors := tenors, model := model) AS rides
        WINDOW in_order AS (PARTITION BY tenor_years ORDER BY curve_date)
    ),
    means AS (
        SELECT
            curve_market,
            tenor_years,
            count(*) AS date_count,
            least(count(*), (max(sale_date) - min(curve_date)) / 365 / avg(years_held)) AS independent_count,
            avg(promised_bp) AS mean_promised_bp,
            avg(realised_bp) AS mean_realised_bp,
            stddev_samp(realised_bp) AS realised_std_dev_bp,
            count(*) FILTER (promised_bp > 0) AS ride_count,
            100 * avg((realised_bp > 0)::INTEGER) FILTER (promised_bp > 0) AS hit_rate_pct,
            100 * avg(forward_pct - realised_zero_pct) AS forward_bias_bp,
            100 * sqrt(avg(pow(forward_pct - realised_zero_pct, 2))) AS forward_rmse_bp,
            100 * sqrt(avg(pow(unchanged_zero_pct - realised_zero_pct, 2))) AS unchanged_rmse_bp,
            bool_or(is_extrapolated) AS is_extrapolated
        FROM rides
        WHERE private.is_within(curve_date, from_date, to_date)
        GROUP BY curve_market, tenor_years
    ),
    -- So that daily years do not outweigh monthly ones, a ride is repeated for each trading day that it stands for.
    -- That weights the median too, which takes no weights.
    repeated AS (
        SELECT
            tenor_years, curve_date, day_number, sale_date, promised_bp, realised_bp, trading_days, earlier_count,
            unnest(range(trading_days)) = 0 AS is_original
        FROM rides
    ),
    -- Each ride comes twice: its outcome when it is sold, and its purchase, which sees the outcomes until then.
    -- An ASOF join would be planned as a nested loop, and take a minute.
    events AS (
        SELECT
            tenor_years, is_original, sale_date AS event_date, curve_date AS ended_from,
            promised_bp AS ended_promise_bp, realised_bp AS ended_bp
        FROM repeated
        UNION ALL BY NAME
        SELECT
            *,
            curve_date AS event_date,
            promised_bp > median(promised_bp) OVER earlier AS is_promise_high
        FROM repeated
        WINDOW earlier AS (PARTITION BY tenor_years ORDER BY day_number RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    ),
    purchases AS (
        SELECT
            *,
            avg(ended_bp) OVER ended AS known_mean_bp,
            CASE
                WHEN count(CASE WHEN is_original THEN ended_bp END) OVER ended >= private.fewest_rides()
                    AND (event_date - min(ended_from) OVER ended) / 365 / horizon_years >= private.fewest_rides()
                    AND stddev_pop(ended_promise_bp) OVER ended > 1e-3
                THEN known_mean_bp + regr_slope(ended_bp, ended_promise_bp) OVER ended * (promised_bp - avg(ended_promise_bp) OVER ended)
            END AS forecast_bp
        FROM events
        WINDOW ended AS (PARTITION BY tenor_years ORDER BY event_date)
    ),
    chosen AS (
        SELECT
            *,
            promised_bp - avg(promised_bp) OVER whole AS promise_gap_bp,
            CASE WHEN stddev_pop(promised_bp) OVER whole > 1e-3 THEN regr_slope(realised_bp, promised_bp) OVER whole END AS whole_slope,
            promise_gap_bp * (realised_bp - avg(realised_bp) OVER whole - whole_slope * promise_gap_bp) AS score,
            ceil(1.5 * 365 * horizon_years)::BIGINT AS reach_days
        FROM purchases
        WHERE private.is_within(curve_date, from_date, to_date)
        WINDOW whole AS (PARTITION BY tenor_years)
    ),
    -- Newey and West: the product of two scores counts in full on one day, and less and less until reach_days apart.
    overlaps_counted AS (
        SELECT
            *,
            score * (2 * (
                (1 - day_number / reach_days) * sum(score) OVER near + sum(score * day_number) OVER near / reach_days
            ) - trading_days * score) AS score_products
        FROM chosen
        WINDOW near AS (PARTITION BY tenor_years ORDER BY day_number RANGE reach_days PRECEDING)
    ),
    timing AS (
        SELECT
            tenor_years,
            max(whole_slope) AS slope,
            sqrt(abs(sum(score_products))) / sum(pow(promise_gap_bp, 2)) AS slope_std_error,
            1 - sum(pow(realised_bp - forecast_bp, 2))
                / nullif(sum(pow(realised_bp - known_mean_bp, 2)) FILTER (forecast_bp IS NOT NULL), 0) AS out_of_sample_r2,
            count(forecast_bp) FILTER (is_original) AS out_of_sample_count,
            100 * avg((realised_bp > 0)::INTEGER) FILTER (earlier_count >= 10 AND is_promise_high) AS hit_rate_high_pct,
            100 * avg((realised_bp > 0)::INTEGER) FILTER (earlier_count >= 10 AND NOT is_promise_high) AS hit_rate_low_pct
        FROM overlaps_counted
        GROUP BY tenor_years
    )
    SELECT
        curve_market AS market,
        means.* EXCLUDE (curve_market),
        timing.* EXCLUDE (tenor_years)
            REPLACE (CASE WHEN independent_count >= private.fewest_rides() THEN slope_std_error END AS slope_std_error)
    FROM means
    JOIN timing USING (tenor_years)
    ORDER BY tenor_years;

COMMENT ON MACRO TABLE riding_summary IS
'One row per tenor_years: riding_returns over the purchases from from_date to to_date inclusive. Up to is_extrapolated each counts once. From slope on, a weekly one counts as 5 daily ones, and a monthly one as 21.
market, tenor_years: what was bought.
date_count: the purchases. Their holding periods overlap.
independent_count: about how many would fit end to end, which is the size of the evidence.
mean_promised_bp, mean_realised_bp, realised_std_dev_bp: of the returns over funding.
ride_count: the purchases that promised more than funding.
hit_rate_pct: the percent of those that earned more than funding.
forward_bias_bp: the mean of the forward rate minus the rate that followed.
forward_rmse_bp: the forward rate''s error as a forecast.
unchanged_rmse_bp: the error of forecasting no change.
is_extrapolated: whether any purchase rests on extrapolation.
slope: of the realised return on the promised one. It is 0 if forward rates come true, and 1 if the curve stands still on average.
slope_std_error: Newey and West''s, over one and a half horizons. NULL with an independent_count under 5.
out_of_sample_r2: of that regression against the mean return, both from the rides that had ended by each purchase, those before from_date too.
out_of_sample_count: the purchases that it covers: those with five horizons of such rides behind them.
hit_rate_high_pct, hit_rate_low_pct: the percent that earned more than funding, of the purchases whose promise was above the median of the earlier ones, and of the rest. It takes ten earlier ones.';

CREATE OR REPLACE MACRO riding_returns(
    market, horizon_years := 1, tenors := [2, 3, 5, 7, 10, 20, 30], model := 'best'
) AS TABLE
    WITH asked AS (SELECT DISTINCT private.positive_years(unnest(tenors)) AS curve_years),
    found AS (FROM private.market_curves(market, model)),
    holdings AS (
        SELECT
            curve_day,
            min(curve_day) OVER (
                ORDER BY curve_day - DATE '1970-01-01'
                RANGE BETWEEN round(365 * private.positive_years(horizon_years))::BIGINT FOLLOWING
                AND round(365 * horizon_years)::BIGINT + 6 FOLLOWING
            ) AS sale_date
        FROM found
    ),
    -- Each growth is minus a log discount factor.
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
                    curve_end, bought.curve_nodes, bought.curve_log_discounts, bought.curve_forwards, bought.curve_longest_years,
                    bought.curve_is_smooth
                )
                FOR curve_end IN [curve_years, years_held, years_left]
            ] AS at_purchase,
            -private.log_discount(
                years_left, sold.curve_nodes, sold.curve_log_discounts, sold.curve_forwards, sold.curve_longest_years,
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
sale_date: the first date with a curve from the horizon to six days after. With none, there is no row.
years_held: between the two settlement dates.
promised_bp: carry and roll-down: the return had the curve not moved.
realised_bp: the return on the curve of sale_date.
forward_pct: the forward rate, at purchase, for the life left at the sale.
unchanged_zero_pct: the zero rate, at purchase, for that life.
realised_zero_pct: the zero rate that followed, for that life.
is_extrapolated: whether it lies beyond the longest bond on either date.';

CREATE OR REPLACE MACRO riding_summary(
    market, horizon_years := 1, tenors := [2, 3, 5, 7, 10, 20, 30], model := 'best', from_date := NULL, to_date := NULL
) AS TABLE
    WITH rides AS (
        SELECT rides.market AS curve_market, rides.* EXCLUDE (market, model)
        FROM riding_returns(market, horizon_years := horizon_years, tenors := tenors, model := model) AS rides
    )
    SELECT
        curve_market AS market,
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
    ORDER BY tenor_years;

COMMENT ON MACRO TABLE riding_summary IS
'One row per tenor_years: riding_returns over the purchases from from_date to to_date inclusive.
market, tenor_years: what was bought.
date_count: the purchases. Their holding periods overlap.
independent_count: about how many would fit end to end, which is the size of the evidence.
mean_promised_bp, mean_realised_bp, realised_std_dev_bp: of the returns over funding.
ride_count: the purchases that promised more than funding.
hit_rate_pct: the percent of those that earned more than funding.
forward_bias_bp: the mean of the forward rate minus the rate that followed.
forward_rmse_bp: the forward rate''s error as a forecast.
unchanged_rmse_bp: the error of forecasting no change.
is_extrapolated: whether any purchase rests on extrapolation.';

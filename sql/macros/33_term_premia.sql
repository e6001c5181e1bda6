-- Zero rates split into expected short rates and term premia, by the estimates that the stage `term_premia` keeps.

CREATE OR REPLACE MACRO private.monthly_zero_pcts(nodes, log_discounts, forwards, end_years, is_smooth) AS [
    -1200 / curve_month * private.log_discount(curve_month / 12, nodes, log_discounts, forwards, end_years, is_smooth)
    FOR curve_month IN range(1, 121)
];

-- Whether too much of the first ten years rests on no quote. The factors read the short end closely: without its
-- first two years the Federal Reserve's curve gives a two-year premium that is 26 bp out.
CREATE OR REPLACE MACRO private.is_short_for_premia(shortest_years, longest_years) AS
    private.is_far_beyond(10, longest_years) OR private.is_far_beyond(coalesce(shortest_years, 0), 1);

CREATE OR REPLACE MACRO private.premium_months(years) AS
    CASE
        WHEN round(12 * years) BETWEEN 1 AND 120 AND abs(12 * years - round(12 * years)) < 0.01 THEN round(12 * years)::INTEGER
        ELSE error('a term premium''s tenor must be whole months, up to 10 years, but got ' || coalesce(years::VARCHAR, 'NULL'))
    END;

-- NULL if either list is. list_dot_product raises an error in DuckDB 2.0 if another row's list is.
CREATE OR REPLACE MACRO private.weighted_sum(weights, terms) AS
    list_sum([curve_pair[1] * curve_pair[2] FOR curve_pair IN list_zip(weights, terms)]);

CREATE OR REPLACE MACRO term_premia(
    market, tenors := [1, 2, 5, 10], as_of := NULL, real_time := false, model := 'best'
) AS TABLE
    WITH asked AS (
        SELECT DISTINCT private.premium_months(curve_tenor) AS curve_months
        FROM (SELECT unnest(tenors)::DOUBLE AS curve_tenor)
    ),
    lenders AS (
        SELECT
            own.curve_market, coalesce(own.curve_lender, own.curve_market) AS curve_estimated_on,
            lender.curve_last_day, lender.curve_month_end_count
        FROM private.premium_markets AS own
        LEFT JOIN private.premium_markets AS lender ON lender.curve_market = coalesce(own.curve_lender, own.curve_market)
    ),
    -- A month can come to be known on the same day as the next one, which then stands.
    estimates AS (
        SELECT
            curve_market AS curve_estimated_on,
            curve_known_day,
            max(curve_through) AS curve_through,
            coalesce(lead(curve_known_day) OVER (PARTITION BY curve_market ORDER BY curve_known_day), DATE '9999-12-31')
                AS curve_replaced_day
        FROM private.premium_estimates
        GROUP BY curve_market, curve_known_day
    ),
    days AS (
        SELECT
            found.curve_market, found.curve_day, curve_model, lenders.* EXCLUDE (curve_market),
            CASE WHEN real_time THEN found.curve_day ELSE least(as_of::DATE, DATE '9999-01-01') END AS curve_viewed_day,
            CASE
                WHEN is_best_curve AND curve_zero_pcts IS NOT NULL THEN curve_zero_pcts
                -- The stage stored no rates, so it found the curve too short. Only it sees where an imported table starts.
                WHEN is_best_curve AND (curve_estimated_on = found.curve_market OR curve_model = 'imported') THEN NULL
                WHEN curve_month_end_count >= 240 AND NOT private.is_short_for_premia(curve_shortest_years, curve_longest_years)
                    THEN private.monthly_zero_pcts(curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth)
            END AS curve_zeros
        FROM private.market_curves(market, model) AS found
        LEFT JOIN lenders USING (curve_market)
        LEFT JOIN (FROM private.monthly_zeros WHERE curve_market = market) AS stored_zeros USING (curve_market, curve_day)
        WHERE private.is_within(found.curve_day, NULL, as_of)
    ),
    factors AS (
        SELECT
            days.curve_market, curve_day, curve_model, days.curve_estimated_on, curve_zeros,
            -- This date's estimate may be yet to come. A number from an older one would change when it does.
            real_time AND curve_day > curve_last_day AND curve_day >= curve_next_due_day AS is_curve_waiting,
            CASE WHEN is_curve_waiting IS NOT true THEN estimates.curve_through END AS curve_through,
            CASE WHEN is_curve_waiting IS NOT true THEN curve_policy_rate_months END AS curve_policy_rate_months,
            CASE
                WHEN days.curve_estimated_on IS NULL THEN 'the market has not been run by this version: run it once'
                WHEN curve_last_day IS NULL THEN 'the model is estimated on ' || days.curve_estimated_on
                    || ' (term_premia_from), which has no curves or has not been run by this version'
                -- The count is of the whole history, which a view of an earlier day must not see.
                WHEN curve_month_end_count < 240 AND as_of IS NULL AND NOT real_time THEN 'the model needs 240 month ends (20 years) that start by one year and reach ten years, and '
                    || days.curve_estimated_on || ' has ' || curve_month_end_count
                WHEN estimates.curve_through IS NULL THEN 'the model needs 240 month ends (20 years) that start by one year and reach ten years, and '
                    || days.curve_estimated_on || ' had fewer by then'
                WHEN is_curve_waiting THEN 'it waits for the curves of ' || days.curve_estimated_on || ', which end on ' || curve_last_day
                WHEN curve_reason IS NOT NULL THEN curve_reason
                WHEN curve_zeros IS NULL THEN 'the curve does not reach ten years, or starts after one'
            END AS curve_fault,
            CASE WHEN curve_fault IS NULL
                THEN list_prepend(1, [private.weighted_sum(curve_weights, curve_zeros) FOR curve_weights IN curve_factor_weights])
            END AS curve_factors
        FROM days
        LEFT JOIN estimates ON estimates.curve_estimated_on = days.curve_estimated_on
            AND curve_viewed_day >= estimates.curve_known_day AND curve_viewed_day < curve_replaced_day
        LEFT JOIN private.premium_estimates AS stored_estimate
            ON stored_estimate.curve_market = days.curve_estimated_on AND stored_estimate.curve_through = estimates.curve_through
    ),
    points AS (
        SELECT factors.* EXCLUDE (curve_zeros), curve_months, curve_zeros[curve_months] AS curve_zero_pct
        FROM factors
        CROSS JOIN asked
    )
    SELECT
        points.curve_market AS market,
        curve_day AS curve_date,
        points.curve_months / 12 AS tenor_years,
        CASE WHEN curve_fault IS NULL THEN private.weighted_sum(curve_fitted_loadings, curve_factors) END AS fitted_pct,
        CASE WHEN curve_fault IS NULL THEN private.weighted_sum(curve_expected_loadings, curve_factors) END AS expected_short_rate_pct,
        100 * (fitted_pct - expected_short_rate_pct) AS term_premium_bp,
        points.curve_through AS estimated_through,
        100 * (curve_zero_pct - fitted_pct) AS fit_error_bp,
        curve_estimated_on AS estimated_on,
        curve_policy_rate_months AS policy_rate_months,
        len(curve_factors) - 1 AS factor_count,
        curve_fault AS reason,
        curve_model AS model
    FROM points
    LEFT JOIN private.premium_loadings AS loadings ON loadings.curve_market = curve_estimated_on
        AND loadings.curve_through = points.curve_through AND loadings.curve_months = points.curve_months
    ORDER BY curve_day, points.curve_months;

COMMENT ON MACRO TABLE term_premia IS
'One row per curve_date, up to any as_of, and tenor_years: the zero rate split by Adrian, Crump and Moench''s model. It uses the latest estimate, or that of as_of, or with real_time each date''s own. The level of a premium is uncertain by tens of bp.
market, curve_date, model: the curve.
tenor_years: whole months, up to 10 years.
fitted_pct: the model''s zero rate, continuously compounded.
expected_short_rate_pct: what that would be if risk had no price: the mean one-month rate that the model expects over the tenor, less convexity.
term_premium_bp: fitted_pct minus expected_short_rate_pct.
estimated_through: the last month end that the estimate saw.
fit_error_bp: the curve''s zero rate minus fitted_pct.
estimated_on: the market whose history the estimate is of.
policy_rate_months: how many of its early one-month rates were replaced from a policy rate. With 0, none was used.
factor_count: 5, unless the history has fewer shapes than that beyond its noise.
reason: why there is no number.';

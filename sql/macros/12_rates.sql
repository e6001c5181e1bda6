-- The scalar macros: a curve's discount factor and its zero, forward and par rates, at any tenor.
--
-- DuckDB pastes the caller's arguments into these queries. If one of them were a column named like a column here, it
-- would be taken for ours. So every name in these queries has "curve" in it.

CREATE OR REPLACE MACRO private.find_curve(market, date, model) AS TABLE
    SELECT *
    FROM private.curves AS stored_curve
    WHERE curve_market = market
        AND curve_day = CAST(date AS DATE)
        AND (curve_model = model OR (is_best_curve AND model = 'best'));

-- A built-in model that was never run has no curve. Any other name that the store has not seen is a misspelling.
-- tests/sql/test_rate_macros.py holds this list to BUILT_IN_MODELS.
CREATE OR REPLACE MACRO private.if_known(model, result) AS
    CASE
        WHEN model NOT IN (
            'best', 'nelson_siegel', 'bliss', 'svensson', 'bspline', 'bspline_liquidity', 'bspline_vrp', 'mcculloch',
            'lp', 'lp_nelson_siegel', 'fnz', 'waggoner', 'exponential_spline', 'bootstrap', 'kernel_ridge', 'pooled',
            'fair_value', 'svensson_steady', 'monotone_convex', 'max_smoothness', 'schaefer', 'carleton_cooper',
            'exponential_polynomial', 'smith_wilson', 'spread'
        ) AND model NOT IN (SELECT fits.model FROM private.fits)
            THEN error('unknown model "' || model || '": fit_diagnostics lists those that were fitted')
        ELSE result
    END;

CREATE OR REPLACE MACRO private.unless_negative(years, result) AS
    CASE WHEN years < 0 THEN error('a tenor cannot be negative, but got ' || years || ' years') ELSE result END;

-- Holidays are stored to the end of the grid. Counting business days without them would understate the rate.
CREATE OR REPLACE MACRO private.within_calendar(days, end_years, rules) AS
    CASE
        WHEN rules['day_count'] = 'BUS/252' AND days > ceil(365 * greatest(30, ceil(4 * end_years) / 4))
            THEN error('a BUS/252 market rate stops at 30 years or the longest bond: use another compounding')
        ELSE days
    END;

CREATE OR REPLACE MACRO discount_factor(market, date, years, model := 'best') AS
private.if_known(model, private.unless_negative(years, (
    SELECT exp(private.log_discount(
        curve_years, curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
    ))
    FROM (SELECT *, years::DOUBLE AS curve_years FROM private.find_curve(market, date, model) AS found_curve)
)));
COMMENT ON MACRO discount_factor IS
    'The value at settlement of 1 paid `years` (ACT/365F) later. NULL on a date with no curve.';

CREATE OR REPLACE MACRO is_extrapolated(market, date, years, model := 'best') AS
private.if_known(model, private.unless_negative(years, (
    SELECT years > curve_longest_years FROM private.find_curve(market, date, model) AS found_curve
)));
COMMENT ON MACRO is_extrapolated IS
    'Whether `years` lies beyond the longest fitted bond, where every model but smith_wilson holds the forward rate flat.';

CREATE OR REPLACE MACRO forward_rate(
    market, date, start_years, end_years, model := 'best', compounding := 'continuous'
) AS CASE
    WHEN compounding NOT IN ('continuous', 'annual', 'semiannual', 'simple', 'market')
        THEN error('unknown compounding "' || compounding || '": use continuous, annual, semiannual, simple or market')
    WHEN least(start_years, end_years) < 0
        THEN error('a tenor cannot be negative, but got ' || least(start_years, end_years) || ' years')
    WHEN end_years < start_years
        THEN error('end_years (' || end_years || ') is before start_years (' || start_years || ')')
    ELSE private.if_known(model, (
        SELECT CASE curve_compounding
            WHEN 'continuous' THEN 100 * curve_growth / curve_span
            WHEN 'annual' THEN private.compounded_pct(curve_growth, curve_span, 1)
            WHEN 'semiannual' THEN private.compounded_pct(curve_growth, curve_span, 2)
            WHEN 'simple' THEN private.compounded_pct(curve_growth, curve_span, 1 / curve_span)
            WHEN 'market' THEN private.market_pct(
                curve_growth,
                round(365 * curve_ends[1])::INTEGER,
                private.within_calendar(round(365 * curve_ends[2])::INTEGER, curve_end_years, curve_yield_rules),
                curve_settlement_day, curve_yield_rules
            )
        END
        FROM (
            SELECT
                *,
                curve_ends[2] - curve_ends[1] AS curve_span,
                -private.rise([
                    private.log_discount(
                        curve_end, curve_nodes, curve_log_discounts, curve_forwards,
                        curve_end_years, curve_is_smooth
                    )
                    FOR curve_end IN curve_ends
                ]) AS curve_growth
            FROM (
                SELECT
                    *,
                    compounding AS curve_compounding,
                    private.span_ends(start_years::DOUBLE, end_years::DOUBLE, compounding = 'market') AS curve_ends
                FROM private.find_curve(market, date, model) AS found_curve
            )
        )
    ))
END;
COMMENT ON MACRO forward_rate IS
    'The rate in percent from start_years to end_years; the instantaneous forward where they are equal. Compounding is continuous, annual, semiannual, simple or market. NULL on a date with no curve.';

CREATE OR REPLACE MACRO zero_rate(market, date, years, model := 'best', compounding := 'continuous') AS
    forward_rate(market, date, 0, years, model := model, compounding := compounding);
COMMENT ON MACRO zero_rate IS
    'The zero-coupon rate in percent to `years`. Compounding is continuous, annual, semiannual, simple or market. NULL on a date with no curve.';

-- A par bond pays at T, T - 1/f, ... in curve time, and its coupon a period is (1 - D(T)) / sum of share * D(t).
-- The share is 1 but for a short first period. Python's `ParBonds.coupons_pct` has the same formula.

-- A short first period accrues pro rata. Where coupons compound (in Brazil 10% a year pays 4.88% a half-year), it
-- compounds too, at the zero rate, whose growth in one period is `growth`. That is exact for a bond of up to one
-- period, and right to first order for a longer one.
CREATE OR REPLACE MACRO private.first_coupon_share(period_share, growth, compounds) AS
    CASE
        WHEN compounds AND growth <> 1 THEN (pow(growth, period_share) - 1) / (growth - 1)
        ELSE period_share
    END;

CREATE OR REPLACE MACRO private.coupon_pct(period_coupon, frequency, compounds) AS
    100 * CASE WHEN compounds THEN pow(1 + period_coupon, frequency) - 1 ELSE period_coupon * frequency END;

-- `discounts` run from maturity back to the first coupon, and maturity is `periods` coupon periods away.
CREATE OR REPLACE MACRO private.par_pct(discounts, periods, frequency, compounds, accrual_scale) AS
    private.coupon_pct(
        (1 - discounts[1]) / (
            coalesce(list_sum(discounts[:-2]), 0) + discounts[-1] * private.first_coupon_share(
                periods - len(discounts) + 1, pow(discounts[1], -1 / periods), compounds
            )
        ),
        frequency,
        compounds
    ) / accrual_scale;

CREATE OR REPLACE MACRO private.coupon_discounts(
    periods, frequency, nodes, log_discounts, forwards, end_years, is_smooth
) AS [
    exp(private.log_discount(
        (periods - curve_payment) / frequency, nodes, log_discounts, forwards, end_years, is_smooth
    ))
    FOR curve_payment IN range(ceil(periods)::BIGINT)
];

-- The stored par rate at a tenor of curve_points, and else NULL. 0.0833 is a month, but no whole number of days is.
CREATE OR REPLACE MACRO private.stored_par_pct(par_pcts, years) AS [
    CASE WHEN abs(12 * years - curve_months) < 0.001 AND (curve_months <= 24 OR curve_months % 3 = 0)
        THEN par_pcts[least(curve_months, curve_months // 3 + 16)] END
    FOR curve_months IN [round(12 * years)::BIGINT]
][1];

CREATE OR REPLACE MACRO par_rate(market, date, years, model := 'best') AS
private.if_known(model, private.unless_negative(years, (
    SELECT coalesce(
        CASE WHEN curve_has_dated_pars
            THEN private.stored_par_pct(curve_par_pcts, curve_periods / curve_coupon_frequency) END,
        private.par_pct(curve_discounts, curve_periods, curve_coupon_frequency, curve_coupons_compound, curve_accrual_scale)
    )
    FROM (
        SELECT
            *,
            private.coupon_discounts(
                curve_periods, curve_coupon_frequency,
                curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
            ) AS curve_discounts
        FROM (
            -- A tenor of 0 would divide by zero. Three seconds gives the limiting rate.
            SELECT *, CASE WHEN years < 1e-7 THEN 1e-7 ELSE years::DOUBLE END * curve_coupon_frequency AS curve_periods
            FROM private.find_curve(market, date, model) AS found_curve
        )
    )
)));
COMMENT ON MACRO par_rate IS
    'The coupon in percent, at the market''s frequency and with a short first period, that prices a bond of `years` at 100. On a curve fitted to par rates, a tenor of curve_points has the market''s own dates, so a quote comes back. NULL on a date with no curve.';

-- A par bond pays at T, T - 1/f, ... in curve time, and its coupon a period is (1 - D(T)) / sum of share * D(t).
-- The share is 1 but for a short first period. `curve_rows.py` holds the twin that fills `curve_points`.

-- A short first period accrues pro rata. Where coupons compound (in Brazil 10% a year pays 4.88% a half-year), so does
-- it, at the zero rate's `growth` a period. That is exact up to one period, and right to first order beyond.
CREATE OR REPLACE MACRO private.first_coupon_share(period_share, growth, compounds) AS
    CASE
        WHEN compounds AND growth <> 1 THEN (pow(growth, period_share) - 1) / (growth - 1)
        ELSE period_share
    END;

CREATE OR REPLACE MACRO private.coupon_pct(period_coupon, frequency, compounds) AS
    100 * CASE WHEN compounds THEN pow(1 + period_coupon, frequency) - 1 ELSE period_coupon * frequency END;

CREATE OR REPLACE MACRO par_rate(market, date, years, model := 'best') AS
private.if_known(model, private.unless_negative(years, (
    SELECT private.coupon_pct(
        (1 - curve_discounts[1]) / (
            coalesce(list_sum(curve_discounts[:-2]), 0) + curve_discounts[-1] * private.first_coupon_share(
                curve_periods - len(curve_discounts) + 1, pow(curve_discounts[1], -1 / curve_periods),
                curve_coupons_compound
            )
        ),
        curve_coupon_frequency,
        curve_coupons_compound
    ) / curve_accrual_scale
    FROM (
        SELECT
            curve_periods,
            curve_coupon_frequency,
            curve_coupons_compound,
            curve_accrual_scale,
            -- From maturity back to the first coupon.
            [
                exp(private.log_discount(
                    (curve_periods - curve_payment) / curve_coupon_frequency,
                    curve_nodes, curve_log_discounts, curve_forwards, curve_longest_years, curve_is_smooth
                ))
                FOR curve_payment IN range(ceil(curve_periods)::BIGINT)
            ] AS curve_discounts
        FROM (
            -- A tenor of 0 is read as three seconds, which gives the limit.
            SELECT *, CASE WHEN years < 1e-7 THEN 1e-7 ELSE years::DOUBLE END * curve_coupon_frequency AS curve_periods
            FROM private.find_curve(market, date, model) AS found_curve
        )
    )
)));
COMMENT ON MACRO par_rate IS
    'The coupon in percent, at the market''s frequency and with a short first period, that prices a bond of `years` at 100. NULL on a date with no curve.';

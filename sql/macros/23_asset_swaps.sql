-- A bond's par-par asset swap against any market's curve.
-- A scalar macro reads these queries, so every name has "curve" in it: see 12_rates.sql.

-- The floating leg of a swap against a curve is that of the curve's own coupons, as in an overnight-index swap. But a
-- fixed leg of 30/360 is paid against an interbank rate: ACT/360, half-yearly for annual coupons and else quarterly.
CREATE OR REPLACE MACRO private.floating_leg(curve, frequency, day_count) AS [
    {
        'frequency': coalesce(frequency::INTEGER, CASE
            WHEN curve_is_interbank THEN least(2 * curve['curve_coupon_frequency'], 4)
            ELSE curve['curve_coupon_frequency']
        END),
        'day_count': CASE
            WHEN day_count IN ('ACT/360', 'ACT/365F', 'ACT/ACT') THEN day_count
            WHEN day_count IS NOT NULL THEN error('floating_day_count must be ACT/360, ACT/365F or ACT/ACT')
            WHEN curve_is_interbank THEN 'ACT/360'
            ELSE curve['curve_yield_rules']['day_count']
        END
    }
    FOR curve_is_interbank IN [starts_with(curve['curve_yield_rules']['day_count'], '30')]
][1];

-- The years of a floating period, from period[1] to period[2], that are left on first_day.
CREATE OR REPLACE MACRO private.floating_years(curve, leg, first_day, period) AS [
    CASE leg['day_count']
        WHEN 'ACT/360' THEN (period[2] - curve_start) / 360
        WHEN 'ACT/365F' THEN (period[2] - curve_start) / 365
        WHEN 'ACT/ACT' THEN (period[2] - curve_start) / (period[2] - period[1]) / leg['frequency']
        WHEN 'BUS/252' THEN private.rise([
            private.business_days(curve_edge - curve['curve_settlement_day'], curve['curve_yield_rules'])
            FOR curve_edge IN [curve_start, period[2]]
        ]) / 252
    END
    FOR curve_start IN [greatest(period[1], first_day)]
][1];

-- The value of 1 a year on a floating leg from first_day to last_day. Its dates run back from last_day, and roll
-- and are paid as the market's `rules` say.
CREATE OR REPLACE MACRO private.floating_annuity(curve, rules, leg, first_day, last_day) AS CASE
    WHEN leg['frequency'] NOT IN (1, 2, 3, 4, 6, 12) THEN error('floating_frequency must be 1, 2, 3, 4, 6 or 12')
    ELSE [
        list_dot_product(
            private.discounts_from(curve, first_day, [
                (private.lagged(curve_period[2], rules['swap_payment_lag_days'], rules) - first_day) / 365
                FOR curve_period IN curve_periods
            ]),
            [private.floating_years(curve, leg, first_day, curve_period) FOR curve_period IN curve_periods]
        )
        FOR curve_periods IN [[
            curve_period
            FOR curve_period IN [
                [
                    private.rolled(curve_edge, rules)
                    FOR curve_edge IN [
                        (last_day - to_months((curve_steps * 12 // leg['frequency'])::INTEGER))::DATE
                        FOR curve_steps IN [curve_back + 1, curve_back]
                    ]
                ]
                FOR curve_back IN range(date_diff('month', first_day, last_day) * leg['frequency'] // 12 + 1)
            ]
            IF curve_period[2] > first_day
        ]]
    ][1]
END;

-- The buyer pays par and swaps the coupons for floating payments. Their spread makes up the gap between the bond's
-- value on the curve and its price.
CREATE OR REPLACE MACRO asset_swap_spread(
    market, date, bond_id, against, model := 'best', floating_frequency := NULL, floating_day_count := NULL
) AS private.if_known(model, (
    SELECT 100 * (list_sum(curve_values) - curve_dirty_price)
        / private.floating_annuity(curve_whole, curve_rules, curve_leg, curve_value_day, curve_due[-1]['payment_date'])
    FROM (
        SELECT
            curve_bonds.*, curve_rules, curve_whole,
            private.floating_leg(curve_whole, floating_frequency, floating_day_count::VARCHAR) AS curve_leg
        FROM private.bonds_on_curve(market, date, coalesce(bond_id::VARCHAR, ''), true, against, model) AS curve_bonds
        CROSS JOIN (SELECT found_curve AS curve_whole FROM private.find_curve(against, date, model) AS found_curve) AS curve_swapped
        JOIN private.curve_rule_sets ON curve_conventions_id = curve_used['curve_conventions_id']
        WHERE NOT is_curve_callable AND NOT is_curve_linker
    )
));
COMMENT ON MACRO asset_swap_spread IS
    'The par-par asset-swap spread in bp over the curve of `against`, paid on that market''s floating leg unless told otherwise, at the bond''s quote on the date, or else its mark. NULL with no price or no curve, and for a callable bond or a linker, whose payments in money are not known.';

-- The payments of the bonds in the relation named `bonds`, one row each. That relation has the columns of
-- private.curve_conventions, and bond_key, bond_maturity, bond_coupon_pct, bond_frequency, bond_issue,
-- bond_first_coupon and bond_is_ex_dividend; the last four may be NULL. docs/conventions.md states the rules.
-- A date within four days of a scheduled one was only moved off a weekend or a holiday.
CREATE OR REPLACE MACRO private.bond_flows(bonds) AS TABLE
    WITH terms AS (
        SELECT
            *,
            coalesce(bond_frequency, curve_settings['coupon_frequency']) AS frequency,
            CASE WHEN frequency = 0 THEN 0 ELSE bond_coupon_pct END AS annual_pct,
            CASE WHEN annual_pct <> 0 AND bond_first_coupon <= bond_maturity THEN bond_first_coupon END AS stated_first,
            CASE
                WHEN bond_issue + 4 < bond_maturity AND bond_issue <= curve_settlement_day + 92
                    AND (bond_issue >= bond_first_coupon) IS NOT TRUE THEN bond_issue
            END AS issue_day
        FROM query_table(bonds)
        WHERE bond_maturity > curve_settlement_day
    ),
    from_maturity AS (
        SELECT
            *,
            private.cycle(bond_maturity, 12 // greatest(frequency, 1), curve_yield_rules['end_of_month']) AS usual
        FROM terms
    ),
    cycles AS (
        SELECT
            *,
            CASE
                WHEN stated_first - private.date_on_or_before(usual, stated_first) > 4
                    THEN private.cycle(stated_first, usual['months'], curve_yield_rules['end_of_month'])
                ELSE usual
            END AS cycle
        FROM from_maturity
    ),
    numbers AS (
        SELECT
            *,
            [
                private.number_on_or_before(cycle, landmark)
                FOR landmark IN [curve_settlement_day, bond_maturity - 1, stated_first, issue_day, issue_day + 4]
            ] AS landmarks
        FROM cycles
    ),
    named_numbers AS (
        SELECT
            *,
            landmarks[1] AS current_number,
            landmarks[2] + 1 AS last_number,
            landmarks[3] AS stated_number,
            landmarks[CASE WHEN curve_settings['full_first_coupon'] THEN 5 ELSE 4 END] AS issue_number,
            private.cycle_date(cycle, issue_number) AS scheduled_issue
        FROM numbers
    ),
    starts AS (
        SELECT
            *,
            CASE
                WHEN issue_day IS NULL THEN least(
                    private.cycle_date(cycle, coalesce(stated_number - 1, current_number)), curve_settlement_day
                )
                WHEN NOT curve_settings['full_first_coupon'] THEN issue_day
                WHEN stated_first IS NOT NULL AND issue_day - scheduled_issue > 4 THEN issue_day
                ELSE scheduled_issue
            END AS accrual_start
        FROM named_numbers
    ),
    firsts AS (
        SELECT
            *,
            accrual_start <> scheduled_issue
            AND private.cycle_date(cycle, issue_number + 1) - accrual_start < curve_settings['min_first_coupon_days']
                AS skips_a_coupon,
            least(
                coalesce(stated_number, issue_number + 1 + skips_a_coupon::INTEGER, current_number + 1), last_number
            ) AS first_number,
            CASE WHEN annual_pct = 0 THEN last_number ELSE greatest(current_number + 1, first_number) END AS next_number
        FROM starts
    ),
    regular_periods AS (
        SELECT *, [private.cycle_date(cycle, number + step) FOR step IN [-1, 0]] AS regular
        FROM (SELECT *, unnest(range(next_number, last_number + 1)) AS number FROM firsts)
    ),
    periods AS (
        SELECT
            *,
            CASE WHEN number = first_number THEN accrual_start ELSE regular[1] END AS period_start,
            least(regular[2], bond_maturity) AS period_end,
            [period_start, period_end] <> regular OR coalesce(
                curve_settings['coupon_amount'] = 'day_count', curve_yield_rules['day_count'] = 'ACT/360'
            ) AS is_counted
        FROM regular_periods
    ),
    counted AS (
        SELECT
            *,
            -- The years of the whole period, and of its part before settlement.
            CASE WHEN is_counted OR number = next_number THEN [
                CASE curve_yield_rules['day_count']
                    WHEN 'ACT/ACT' THEN cycle['months'] / 12 * private.rise(
                        [private.cycle_position(cycle, edge) FOR edge IN [period_start, until]]
                    )
                    WHEN 'ACT/365F' THEN (until - period_start) / 365
                    WHEN 'ACT/360' THEN (until - period_start) / 360
                    WHEN 'BUS/252' THEN len(private.open_days_from(
                        period_start, until - period_start, curve_open_days, curve_settlement_day, curve_yield_rules
                    )) / 252
                    ELSE private.days_30_360(period_start, until, curve_yield_rules['day_count'] = '30E/360') / 360
                END
                FOR until IN [period_end, greatest(period_start, curve_settlement_day)]
            ] END AS spans,
            CASE WHEN number = next_number AND curve_settings['ex_dividend_days'] > 0 THEN len(private.open_days_from(
                curve_day, least(period_end - curve_day, 90), curve_open_days, curve_settlement_day, curve_yield_rules
            )) - curve_settings['ex_dividend_days'] END AS days_to_ex_dividend
        FROM periods
    ),
    amounts AS (
        SELECT
            *,
            [
                CASE WHEN curve_coupons_compound THEN 100 * (pow(1 + annual_pct / 100, span) - 1) ELSE annual_pct * span END
                FOR span IN [CASE WHEN is_counted THEN spans[1] ELSE cycle['months'] / 12 END, spans[2]]
            ] AS interest,
            number = next_number AND coalesce(bond_is_ex_dividend, days_to_ex_dividend <= 0, false) AS goes_to_seller
        FROM counted
    )
    SELECT
        bond_key,
        CASE
            WHEN curve_settings['payment_roll'] = 'none' THEN period_end
            ELSE private.open_days_from(period_end, 12, curve_open_days, curve_settlement_day, curve_yield_rules)[1]
        END AS flow_day,
        CASE WHEN goes_to_seller THEN 0 ELSE interest[1] END + CASE WHEN number = last_number THEN 100 ELSE 0 END
            AS flow_amount,
        CASE WHEN number = next_number THEN interest[2] - interest[1] * goes_to_seller::INTEGER ELSE 0 END
            AS flow_accrued,
        CASE
            WHEN number > next_number THEN NULL
            WHEN bond_is_ex_dividend IS NULL AND annual_pct <> 0 AND days_to_ex_dividend BETWEEN 1 AND 4
                AND period_end - 1 > curve_open_days[-1]
                THEN 'a holiday before the next coupon could make it ex-dividend: pass is_ex_dividend'
            WHEN greatest(accrual_start, issue_day) > curve_settlement_day
                THEN 'not yet issued: valued at the settlement date of the curve'
            WHEN curve_yield_rules['day_count'] = 'BUS/252' AND annual_pct <> 0 AND period_start < curve_open_days[1]
                THEN 'accrued interest ignores holidays before the first stored quote'
            WHEN curve_settings['payment_roll'] <> 'none' AND curve_yield_rules['day_count'] <> 'BUS/252'
                THEN 'payments after the last stored quote move off weekends, but not off holidays'
        END AS flow_caveat
    FROM amounts;

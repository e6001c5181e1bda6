-- The payments of a hypothetical bond, such as one typed into price_bond. The rules are those of
-- curvelib/bonds/schedules.py and flows.py, and tests/sql/test_bond_flows.py holds the two together.
-- A bond that the store knows is never scheduled here: see private.known_bond_flows.

-- One row: a curve's dates, and the conventions under which it was fitted.
CREATE OR REPLACE MACRO private.curve_conventions(market, date, model) AS TABLE
    SELECT curve_day, curve_settlement_day, conventions.*
    FROM private.market_curves(market, model) AS found_curves
    JOIN private.conventions ON conventions_id = curve_conventions_id
    WHERE curve_day = date::DATE;

-- One row per payment of each bond in the relation named `bonds`. That relation has the columns of
-- private.curve_conventions, and bond_key, bond_maturity, bond_coupon_pct, bond_frequency, bond_issue,
-- bond_first_coupon, bond_penultimate and bond_is_ex_dividend; the last five may be NULL.
-- docs/conventions.md states the rules. A date within four days of a scheduled one was only moved off a weekend or a holiday.
CREATE OR REPLACE MACRO private.hypothetical_bond_flows(bonds) AS TABLE
    WITH terms AS (
        SELECT
            * EXCLUDE (weekdays, holidays),
            coalesce(bond_frequency, usual_frequency) AS frequency,
            CASE WHEN frequency = 0 THEN 0 ELSE bond_coupon_pct END AS annual_pct,
            CASE WHEN annual_pct <> 0 AND bond_first_coupon <= bond_maturity THEN bond_first_coupon END AS stated_first,
            CASE
                WHEN annual_pct <> 0 AND bond_penultimate < bond_maturity
                    AND bond_penultimate > bond_maturity - to_months(24 // greatest(frequency, 1))
                    AND (bond_penultimate < bond_first_coupon OR bond_penultimate <= bond_issue) IS NOT TRUE
                    THEN bond_penultimate
            END AS stated_penultimate,
            coalesce(stated_first, stated_penultimate) AS stated_coupon,
            -- The last period starts on the cycle's last date that is not after this one.
            least(bond_maturity - 1, stated_penultimate + 4) AS last_starts_by,
            least(curve_settlement_day, last_starts_by) AS current_starts_by,
            -- An issue date more than 92 days after settlement is that of a reopening.
            CASE
                WHEN (bond_issue + 4 < bond_maturity OR bond_first_coupon = bond_maturity)
                    AND bond_issue <= curve_settlement_day + 92
                    AND (bond_issue >= bond_first_coupon) IS NOT TRUE THEN bond_issue
            END AS issue_day,
            -- Each payment's row carries the calendar, so it keeps only the holidays that can matter.
            {'weekdays': weekdays, 'holidays': [
                [holiday FOR holiday IN holidays IF holiday BETWEEN life[1] AND life[2]]
                FOR life IN [[least(curve_day, bond_issue, stated_coupon) - 400, bond_maturity + 400]]
            ][1]} AS calendar
        FROM query_table(bonds)
        WHERE bond_maturity > curve_settlement_day
    ),
    from_maturity AS (
        SELECT *, private.date_on_or_before(maturity_cycle, stated_coupon) AS scheduled_coupon
        FROM (
            SELECT
                *,
                end_of_month AND CASE
                    WHEN accruals_roll AND issue_day IS NOT NULL THEN private.ends_month(issue_day, calendar) ELSE true
                END AS keeps_to_month_ends,
                private.cycle(bond_maturity, 12 // greatest(frequency, 1), keeps_to_month_ends) AS maturity_cycle
            FROM terms
        )
    ),
    -- Coupons run back from maturity, or through a stated coupon date that is off that cycle.
    cycles AS (
        SELECT
            *,
            CASE
                WHEN stated_coupon - scheduled_coupon > 4 AND stated_coupon <> private.following(scheduled_coupon, calendar)
                    THEN private.cycle(stated_coupon, maturity_cycle['months'], keeps_to_month_ends)
                ELSE maturity_cycle
            END AS cycle
        FROM from_maturity
    ),
    numbers AS (
        SELECT
            *,
            [
                private.number_on_or_before(cycle, landmark)
                FOR landmark IN [current_starts_by, last_starts_by, stated_first, issue_day, issue_day + 4]
            ] AS landmarks
        FROM cycles
    ),
    named_numbers AS (
        SELECT
            *,
            landmarks[1] AS current_number,
            landmarks[2] + 1 AS last_number,
            landmarks[3] AS stated_number,
            landmarks[CASE WHEN full_first_coupon THEN 5 ELSE 4 END] AS issue_number,
            private.cycle_date(cycle, issue_number) AS scheduled_issue
        FROM numbers
    ),
    starts AS (
        SELECT
            *,
            CASE
                WHEN issue_day IS NULL THEN least(
                    private.cycle_date(cycle, coalesce(stated_number - 1, current_number)), current_starts_by
                )
                WHEN NOT full_first_coupon OR annual_pct = 0 THEN issue_day
                WHEN stated_first IS NOT NULL AND issue_day - scheduled_issue > 4 THEN issue_day
                WHEN stated_first = scheduled_issue THEN issue_day
                ELSE scheduled_issue
            END AS accrual_start
        FROM named_numbers
    ),
    firsts AS (
        SELECT
            *,
            -- A when-issued trade is valued on the day that interest starts.
            CASE
                WHEN settles_on_issue AND issue_day IS NOT NULL AND curve_day < accrual_start THEN accrual_start
                ELSE greatest(curve_settlement_day, accrual_start)
            END AS value_day,
            accrual_start <> scheduled_issue
            AND private.cycle_date(cycle, issue_number + 1) - accrual_start < min_first_coupon_days AS skips_a_coupon,
            least(last_number, CASE
                WHEN stated_first = scheduled_issue AND issue_day < stated_first THEN stated_number
                WHEN stated_first IS NOT NULL THEN greatest(stated_number, issue_number + 1)
                WHEN issue_day IS NOT NULL THEN issue_number + 1 + skips_a_coupon::INTEGER
                ELSE current_number + 1
            END) AS first_number
        FROM starts
    ),
    nexts AS (
        SELECT
            *,
            CASE
                WHEN annual_pct = 0 THEN last_number
                -- A period whose end rolls back to the value day is over.
                WHEN accruals_roll AND private.ends_month(value_day, calendar) THEN least(
                    greatest(private.number_on_or_before(cycle, last_day(value_day)) + 1, first_number), last_number
                )
                WHEN value_day = accrual_start THEN first_number
                ELSE greatest(current_number + 1, first_number)
            END AS next_number
        FROM firsts
    ),
    regular_periods AS (
        SELECT *, [private.cycle_date(cycle, number + step) FOR step IN [-1, 0]] AS regular
        FROM (SELECT *, unnest(range(next_number, last_number + 1)) AS number FROM nexts)
    ),
    periods AS (
        SELECT
            *,
            edges[1] AS period_start,
            edges[2] AS period_end,
            unrolled <> regular OR coupons_follow_day_count AS pays_by_day_count
        FROM (
            SELECT
                *,
                [
                    CASE WHEN number = first_number THEN accrual_start ELSE regular[1] END,
                    CASE WHEN number = last_number THEN bond_maturity ELSE regular[2] END
                ] AS unrolled,
                CASE
                    WHEN accruals_roll THEN [private.modified_following(edge, calendar) FOR edge IN unrolled]
                    ELSE unrolled
                END AS edges
            FROM regular_periods
        )
    ),
    counted AS (
        SELECT
            *,
            -- The years in the whole period, and in the part of it that has accrued.
            CASE WHEN pays_by_day_count OR number = next_number THEN [
                private.years_between([period_start, until], cycle, day_count_rule, calendar)
                FOR until IN [period_end, greatest(period_start, value_day)]
            ] END AS spans,
            CASE WHEN ex_dividend_from_settlement THEN value_day ELSE curve_day END AS judged_on,
            CASE
                WHEN number > next_number THEN false
                WHEN bond_is_ex_dividend IS NOT NULL THEN bond_is_ex_dividend
                WHEN ex_dividend_days = 0 OR value_day <= accrual_start THEN false
                WHEN ex_dividend_in_calendar_days THEN period_end - judged_on <= ex_dividend_days
                ELSE private.open_days(judged_on + 1, period_end, calendar) < ex_dividend_days
            END AS goes_to_seller
        FROM periods
    ),
    amounts AS (
        SELECT
            *,
            [
                CASE WHEN coupons_compound THEN 100 * (pow(1 + annual_pct / 100, span) - 1) ELSE annual_pct * span END
                FOR span IN [CASE WHEN pays_by_day_count THEN spans[1] ELSE cycle['months'] / 12 END, spans[2]]
            ] AS interest
        FROM counted
    )
    SELECT
        bond_key,
        CASE WHEN payments_roll THEN private.following(period_end, calendar) ELSE period_end END AS flow_day,
        CASE WHEN goes_to_seller THEN 0 ELSE interest[1] END + CASE WHEN number = last_number THEN 100 ELSE 0 END
            AS flow_amount,
        CASE WHEN number = next_number THEN interest[2] - interest[1] * goes_to_seller::INTEGER ELSE 0 END
            AS flow_accrued,
        CASE
            WHEN value_day <> curve_settlement_day OR issue_day > curve_settlement_day
                THEN 'not yet issued: valued at the settlement date of the curve'
        END AS flow_caveat
    FROM amounts;

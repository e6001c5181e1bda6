-- Coupon dates and business days, as in curvelib/bonds/cycles.py and calendars.py.

-- A bond's cycle is {anchor, months, is_month_end}. Its date number n is n periods after the anchor.
CREATE OR REPLACE MACRO private.cycle(anchor, months, end_of_month) AS
    {'anchor': anchor, 'months': months, 'is_month_end': end_of_month AND anchor = last_day(anchor)};

CREATE OR REPLACE MACRO private.cycle_date(cycle, number) AS [
    CASE WHEN cycle['is_month_end'] THEN last_day(cycle_day) ELSE cycle_day END
    FOR cycle_day IN [(cycle['anchor'] + to_months((number * cycle['months'])::INTEGER))::DATE]
][1];

CREATE OR REPLACE MACRO private.number_on_or_before(cycle, until) AS [
    cycle_guess - (private.cycle_date(cycle, cycle_guess) > until)::INTEGER
    FOR cycle_guess IN [floor(date_diff('month', cycle['anchor'], until) / cycle['months'])::INTEGER]
][1];

CREATE OR REPLACE MACRO private.date_on_or_before(cycle, until) AS
    private.cycle_date(cycle, private.number_on_or_before(cycle, until));

-- Periods since the anchor, with a part period as its share of that period's days.
CREATE OR REPLACE MACRO private.cycle_position(cycle, until) AS [
    [
        cycle_number + (until - cycle_ends[1]) / (cycle_ends[2] - cycle_ends[1])
        FOR cycle_ends IN [[private.cycle_date(cycle, cycle_number + cycle_step) FOR cycle_step IN [0, 1]]]
    ][1]
    FOR cycle_number IN [private.number_on_or_before(cycle, until)]
][1];

-- A calendar is {weekdays, holidays}, as in private.conventions.
CREATE OR REPLACE MACRO private.is_open(day, calendar) AS
    list_contains(calendar['weekdays'], isodow(day)) AND NOT list_contains(calendar['holidays'], day);

-- The day itself if the market is open, or else the next business day.
CREATE OR REPLACE MACRO private.following(day, calendar) AS
    CASE WHEN private.is_open(day, calendar) THEN day ELSE day + [
        calendar_step FOR calendar_step IN range(1, 32)::INTEGER[] IF private.is_open(day + calendar_step, calendar)
    ][1] END;

-- The same, but the last business day before it if the next is in another month.
CREATE OR REPLACE MACRO private.modified_following(day, calendar) AS
    CASE WHEN private.is_open(day, calendar) THEN day ELSE [
        calendar_day
        FOR calendar_day IN [
            day + calendar_step FOR calendar_step IN (range(1, 32) || range(-1, -32, -1))::INTEGER[]
        ]
        IF calendar_day <= last_day(day) AND private.is_open(calendar_day, calendar)
    ][1] END;

-- Whether no later day of the month is open.
CREATE OR REPLACE MACRO private.ends_month(day, calendar) AS private.following(day + 1, calendar) > last_day(day);

-- Business days from first_day, included, to end_day, excluded.
CREATE OR REPLACE MACRO private.open_days(first_day, end_day, calendar) AS
    list_sum([
        (end_day - first_day + 6 - (calendar_weekday - isodow(first_day) + 7) % 7) // 7
        FOR calendar_weekday IN calendar['weekdays']
    ])
    - len([closed FOR closed IN calendar['holidays'] IF closed >= first_day AND closed < end_day]);

-- The years from period[1] to period[2], as in curvelib/bonds/day_counts.py.
CREATE OR REPLACE MACRO private.years_between(period, cycle, day_count, calendar) AS
    CASE day_count
        WHEN 'ACT/ACT' THEN cycle['months'] / 12 * private.rise(
            [private.cycle_position(cycle, cycle_edge) FOR cycle_edge IN period]
        )
        WHEN 'ACT/365F' THEN (period[2] - period[1]) / 365
        WHEN 'ACT/360' THEN (period[2] - period[1]) / 360
        WHEN 'BUS/252' THEN private.open_days(period[1], period[2], calendar) / 252
        ELSE private.days_30_360(period[1], period[2], day_count) / 360
    END;

-- The business day that is `lag` business days after a day, or the day itself for a lag of 0.
CREATE OR REPLACE MACRO private.lagged(day, lag, calendar) AS
    CASE WHEN lag = 0 THEN day ELSE day + [
        calendar_step FOR calendar_step IN range(1, 2 * lag + 12)::INTEGER[]
        IF private.is_open(day + calendar_step, calendar)
    ][lag] END;

-- Where a period starts or ends. `rules` is a row of private.conventions.
CREATE OR REPLACE MACRO private.rolled(day, rules) AS
    CASE WHEN rules['accruals_roll'] THEN private.modified_following(day, rules) ELSE day END;

-- Each row of private.conventions as one value, for scalar macros: see 12_rates.sql.
CREATE OR REPLACE VIEW private.curve_rule_sets AS
SELECT conventions_id AS curve_conventions_id, conventions AS curve_rules FROM private.conventions;

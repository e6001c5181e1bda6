-- Coupon dates, day counts and business days: the twins of those in curvelib/bonds, which the tests hold them to.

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

-- The store knows a market's calendar from its first input to its last, and a BUS/252 market's from settlement on.
-- Elsewhere it knows of weekends alone.
CREATE OR REPLACE MACRO private.is_open(day, open_days, settlement, rules) AS
    CASE
        WHEN rules['day_count'] = 'BUS/252' AND day >= settlement
            THEN list_contains(rules['weekdays'], (day - settlement) % 7)
            AND NOT list_contains(rules['holidays'], day - settlement)
        WHEN day BETWEEN open_days[1] AND open_days[-1] THEN list_contains(open_days, day)
        ELSE isodow(day) < 6
    END;

-- The business days among the day_count days that start on first_day.
CREATE OR REPLACE MACRO private.open_days_from(first_day, day_count, open_days, settlement, rules) AS [
    calendar_day
    FOR calendar_day IN [first_day + calendar_step::INTEGER FOR calendar_step IN range(day_count)]
    IF private.is_open(calendar_day, open_days, settlement, rules)
];

-- One row: a curve's date, with the conventions under which it was fitted and its calendar for two years around.
CREATE OR REPLACE MACRO private.curve_conventions(market, date, model) AS TABLE
    WITH found AS (
        SELECT curve_market, curve_day, curve_model, curve_settlement_day, curve_yield_rules, curve_coupons_compound
        FROM private.market_curves(market, model) AS found_curves
        WHERE curve_day = date::DATE
    ),
    settings AS (
        SELECT
            fits.market AS curve_market,
            fits.curve_date AS curve_day,
            fits.model AS curve_model,
            runs.market_settings
        FROM private.fits
        JOIN private.runs USING (run_id)
    ),
    calendar AS (
        SELECT list(business_date ORDER BY business_date) AS curve_open_days
        FROM (SELECT days.market AS curve_market, business_date FROM private.business_days AS days)
        WHERE curve_market = market AND abs(business_date - date::DATE) <= 731
    )
    SELECT
        found.*,
        curve_open_days,
        from_json(market_settings, '{
            "coupon_frequency": "INTEGER", "coupon_amount": "VARCHAR", "full_first_coupon": "BOOLEAN",
            "min_first_coupon_days": "INTEGER", "ex_dividend_days": "INTEGER", "payment_roll": "VARCHAR"
        }') AS curve_settings
    FROM found
    JOIN settings USING (curve_market, curve_day, curve_model)
    CROSS JOIN calendar;

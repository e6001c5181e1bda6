-- From growth over a span of time to a quoted rate.

CREATE OR REPLACE MACRO private.compounded_pct(log_growth, years, frequency) AS
    100 * frequency * (exp(log_growth / (years * frequency)) - 1);

CREATE OR REPLACE MACRO private.simple_pct(log_growth, years) AS 100 * (exp(log_growth) - 1) / years;

-- Business days in the `days` days that start on start_day, which is itself a business day.
CREATE OR REPLACE MACRO private.business_days(start_day, days, holidays) AS
    5 * ((days + isodow(start_day) - 1) // 7) + least((days + isodow(start_day) - 1) % 7, 5) - (isodow(start_day) - 1)
    - len([curve_holiday FOR curve_holiday IN holidays IF curve_holiday < days]);

CREATE OR REPLACE MACRO private.days_30_360(start_day, end_day, is_european) AS
    30 * date_diff('month', start_day, end_day) - least(day(start_day), 30)
    + CASE WHEN is_european OR day(start_day) >= 30 THEN least(day(end_day), 30) ELSE day(end_day) END;

CREATE OR REPLACE MACRO private.months_before(end_day, months, end_of_month) AS
    CASE
        WHEN end_of_month AND end_day = last_day(end_day) THEN last_day(end_day - to_months(months::INTEGER))
        ELSE (end_day - to_months(months::INTEGER))::DATE
    END;

-- ACT/ACT: whole coupon periods counted back from end_day, and the share left of the one that holds start_day.
CREATE OR REPLACE MACRO private.coupon_periods(start_day, end_day, period_months, end_of_month) AS
    [
        [
            curve_periods + (curve_dates[2] - start_day)
            / abs(curve_dates[2] - curve_dates[CASE WHEN curve_dates[2] >= start_day THEN 3 ELSE 1 END])
            FOR curve_dates IN [[
                private.months_before(end_day, (curve_periods + curve_shift) * period_months, end_of_month)
                FOR curve_shift IN [-1, 0, 1]
            ]]
        ][1]
        FOR curve_periods IN [date_diff('month', start_day, end_day) // period_months]
    ][1];

-- The time from settlement to a zero-coupon bond's maturity, `days` later, in the market's own years.
CREATE OR REPLACE MACRO private.market_years(days, settlement_day, day_count, frequency, end_of_month, holidays) AS
    CASE day_count
        WHEN 'ACT/ACT'
            THEN private.coupon_periods(settlement_day, settlement_day + days, 12 // frequency, end_of_month) / frequency
        WHEN 'ACT/365F' THEN days / 365
        WHEN 'ACT/360' THEN days / 360
        WHEN 'BUS/252' THEN private.business_days(settlement_day, days, holidays) / 252
        ELSE private.days_30_360(settlement_day, settlement_day + days, day_count = '30E/360') / 360
    END;

CREATE OR REPLACE MACRO private.market_pct(log_growth, years, frequency) AS
    private.compounded_pct(log_growth, nullif(years, 0), frequency);

-- The two ends of a span, in years. A market rate runs between whole days, at least one apart. Any other span lasts at
-- least three seconds, so that equal ends give the instantaneous rate.
CREATE OR REPLACE MACRO private.span_ends(start_years, end_years, in_whole_days) AS
    CASE
        WHEN start_years IS NULL OR end_years IS NULL THEN NULL
        WHEN in_whole_days
            THEN [round(365 * start_years) / 365, greatest(round(365 * end_years), round(365 * start_years) + 1) / 365]
        ELSE [start_years, greatest(end_years, start_years + 1e-7)]
    END;

CREATE OR REPLACE MACRO private.rise(pair) AS [curve_pair[2] - curve_pair[1] FOR curve_pair IN [pair]][1];

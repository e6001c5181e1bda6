-- Checks of arguments, and statistics, that the table macros share.

CREATE OR REPLACE MACRO private.positive_years(years) AS [
    CASE
        WHEN curve_asked > 0 THEN curve_asked
        ELSE error('a tenor or a horizon must be above 0 years, but got ' || coalesce(curve_asked::VARCHAR, 'NULL'))
    END
    FOR curve_asked IN [years::DOUBLE]
][1];

-- The `market` compounding is not offered, because two markets' rates can be compared only on a common basis.
CREATE OR REPLACE MACRO private.quoted_pct(log_growth, years, compounding) AS [
    CASE compounding
        WHEN 'continuous' THEN 100 * curve_growth / years
        WHEN 'annual' THEN private.compounded_pct(curve_growth, years, 1)
        WHEN 'semiannual' THEN private.compounded_pct(curve_growth, years, 2)
        WHEN 'simple' THEN private.compounded_pct(curve_growth, years, 1 / years)
        ELSE error('unknown compounding "' || compounding || '": use continuous, annual, semiannual or simple')
    END
    FOR curve_growth IN [log_growth]
][1];

-- NULL with fewer than ten observations, or when they are all the same.
CREATE OR REPLACE MACRO private.z_score(latest, mean, std_dev, observations) AS
    CASE WHEN observations >= 10 AND std_dev > 1e-6 THEN (latest - mean) / std_dev END;

CREATE OR REPLACE MACRO private.percentile(latest, history) AS
    CASE WHEN len(history) >= 10 THEN 100 * len([past FOR past IN history IF past <= latest]) / len(history) END;

-- Whether a maturity is extrapolated. The extra half-day keeps rounding from flagging the longest bond itself.
CREATE OR REPLACE MACRO private.is_beyond(years, longest_years) AS years > longest_years + 0.5 / 365;

-- A window includes the date itself, so it starts window_days - 1 days earlier.
CREATE OR REPLACE MACRO private.days_back(window_days) AS
    CASE WHEN window_days >= 1 THEN window_days::INTEGER - 1 ELSE error('window_days must be at least 1') END;

CREATE OR REPLACE MACRO private.window_start(last_day, window_days) AS last_day::DATE - private.days_back(window_days);

-- A NULL first_day or last_day sets no limit on that side.
CREATE OR REPLACE MACRO private.is_within(day, first_day, last_day) AS
    day BETWEEN coalesce(first_day::DATE, DATE '0001-01-01') AND coalesce(last_day::DATE, DATE '9999-12-31');

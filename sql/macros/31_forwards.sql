-- Forward rates by year, and between dates.

CREATE OR REPLACE MACRO forward_strip(market, model := 'best', compounding := 'continuous') AS TABLE
    WITH found AS (FROM private.market_curves(market, model)),
    strip AS (
        SELECT
            *,
            private.quoted_pct(
                private.rise([
                    private.log_discount(
                        curve_end, curve_nodes, curve_log_discounts, curve_forwards,
                        curve_end_years, curve_is_smooth
                    )
                    FOR curve_end IN [curve_start + 1, curve_start]
                ]),
                1,
                compounding
            ) AS curve_forward_pct
        FROM found
        JOIN range(150) AS starts (curve_start) ON curve_start < greatest(30, curve_end_years)
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        curve_start AS start_years,
        curve_start + 1 AS end_years,
        curve_forward_pct AS forward_pct,
        end_years > curve_longest_years AS is_extrapolated,
        curve_model AS model
    FROM strip
    ORDER BY curve_day, curve_start;

COMMENT ON MACRO TABLE forward_strip IS
'One row per curve_date and start_years, to 30 years or the longest bond if that is later. smith_wilson goes to 150.
market, curve_date, model: the curve.
start_years, end_years: whole years from settlement, one apart.
forward_pct: the rate between them, in the compounding asked for.
is_extrapolated: whether end_years lies beyond the longest bond.';

-- Every model of a date has the same settlement date.
CREATE OR REPLACE MACRO years_to(market, date, later_date) AS (later_date::DATE - (
    SELECT min(curve_settlement_day)
    FROM private.curves AS stored_curve
    WHERE curve_market = market AND curve_day = date::DATE
)) / 365;
COMMENT ON MACRO years_to IS
    'The tenor of later_date: ACT/365F years from the settlement date of the curve. NULL on a date with no curve.';

CREATE OR REPLACE MACRO forward_between(
    market, date, start_date, end_date, model := 'best', compounding := 'continuous'
) AS (
    SELECT CASE
        WHEN curve_first_years < 0 THEN error(
            'start_date (' || start_date || ') is before the curve''s settlement date ('
            || (start_date::DATE - round(365 * curve_first_years)::INTEGER) || ')'
        )
        WHEN curve_last_years < curve_first_years
            THEN error('end_date (' || end_date || ') is before start_date (' || start_date || ')')
        ELSE forward_rate(market, date, curve_first_years, curve_last_years, model := model, compounding := compounding)
    END
    FROM (
        SELECT
            years_to(market, date, start_date) AS curve_first_years,
            years_to(market, date, end_date) AS curve_last_years
    ) AS curve_dates
);
COMMENT ON MACRO forward_between IS
    'forward_rate between two dates, neither of them before settlement. NULL on a date with no curve.';

-- '18M' is 1.5 years. A day is 1/365 of a year, as everywhere on a curve. A number is years.
CREATE OR REPLACE MACRO private.tenor_years(tenor) AS [
    CASE
        WHEN regexp_full_match(curve_text, '\d+(\.\d+)?[DWMY]') THEN
            curve_text[:-2]::DOUBLE * CASE curve_text[-1] WHEN 'W' THEN 7 ELSE 1 END
            / CASE curve_text[-1] WHEN 'Y' THEN 1 WHEN 'M' THEN 12 ELSE 365 END
        WHEN curve_text IS NOT NULL THEN error('"' || curve_text || '" is not a tenor: write it like 7D, 2W, 3M or 10Y')
    END
    FOR curve_text IN [upper(replace(tenor::VARCHAR, ' ', '')) || CASE WHEN typeof(tenor) = 'VARCHAR' THEN '' ELSE 'Y' END]
][1];

CREATE OR REPLACE MACRO forward_starting(
    market, date, start_tenor, length_tenor, model := 'best', compounding := 'continuous'
) AS (
    SELECT forward_rate(
        market, date, curve_start_years, curve_start_years + curve_length_years, model := model, compounding := compounding
    )
    FROM (
        SELECT private.tenor_years(start_tenor) AS curve_start_years, private.tenor_years(length_tenor) AS curve_length_years
    ) AS curve_tenors
);
COMMENT ON MACRO forward_starting IS
    'forward_rate, in percent, between tenors such as 3M or 10Y: 5Y, 5Y is the rate from year 5 to year 10. NULL on a date with no curve.';

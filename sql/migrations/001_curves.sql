CREATE SCHEMA IF NOT EXISTS private;

-- One row per market, date and model whose fit is ok.
-- Every column name has "curve" in it and appears in no view. A macro's arguments are pasted into a query on this
-- table, so a caller's column would be mistaken for any column here that shared its name.
CREATE TABLE private.curves (
    curve_market VARCHAR NOT NULL,
    curve_day DATE NOT NULL,
    curve_model VARCHAR NOT NULL,
    is_best_curve BOOLEAN NOT NULL,
    curve_settlement_day DATE NOT NULL,
    curve_longest_years DOUBLE NOT NULL,
    -- False where straight lines join the nodes better than cubics do, as on a curve of `lp`.
    curve_is_smooth BOOLEAN NOT NULL,
    curve_coupon_frequency INTEGER NOT NULL,
    curve_coupons_compound BOOLEAN NOT NULL,
    -- Years of accrual in a year of curve time: 365/360 under ACT/360.
    curve_accrual_scale DOUBLE NOT NULL,
    -- Decimals, at the nodes. From settlement these are 1/48 year apart to one year, 1/12 to five years and 1/4 beyond,
    -- and the last is at curve_longest_years.
    curve_log_discounts DOUBLE[] NOT NULL,
    curve_forwards DOUBLE[] NOT NULL,
    -- At each tenor of the grid of curve_points.
    curve_par_pcts DOUBLE[] NOT NULL,
    curve_std_errors_bp DOUBLE[],
    -- The market's yield formula. The two lists serve BUS/252 alone, and count days from settlement: the working days
    -- of the first week, and the holidays to the end of the grid as they were known on curve_day.
    curve_yield_rules STRUCT(
        day_count VARCHAR,
        frequency INTEGER,
        end_of_month BOOLEAN,
        counts_periods BOOLEAN,
        is_final_period_simple BOOLEAN,
        weekdays INTEGER[],
        holidays INTEGER[]
    ) NOT NULL
);

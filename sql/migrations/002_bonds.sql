-- Curves list their own nodes, and the store holds conventions and bonds' payments.
-- For an older store, curvelib/store/schedules.py then fills curve_conventions_id and the two new tables.

-- curve_nodes gives the tenors of curve_log_discounts and curve_forwards, as runs of evenly spaced nodes. A run starts
-- at node number first_node, first_tick after settlement, and goes on in steps of step_ticks until the next run starts.
-- A year has 48 * 365 ticks. The last node is at curve_longest_years. The default is the grid of every format-1 curve.
ALTER TABLE private.curves
ADD COLUMN curve_nodes STRUCT(first_node INTEGER, first_tick INTEGER, step_ticks INTEGER)[]
DEFAULT [(0, 0, 365), (48, 17520, 1460), (96, 87600, 4380)];
ALTER TABLE private.curves ALTER COLUMN curve_nodes DROP DEFAULT;

ALTER TABLE private.replaced_curves
ADD COLUMN curve_nodes STRUCT(first_node INTEGER, first_tick INTEGER, step_ticks INTEGER)[]
DEFAULT [(0, 0, 365), (48, 17520, 1460), (96, 87600, 4380)];
ALTER TABLE private.replaced_curves ALTER COLUMN curve_nodes DROP DEFAULT;

ALTER TABLE private.curves ADD COLUMN curve_conventions_id VARCHAR;
ALTER TABLE private.replaced_curves ADD COLUMN curve_conventions_id VARCHAR;

-- One row per set of coupon conventions and calendar under which a curve was fitted. The id is a hash of the rest.
CREATE TABLE private.conventions (
    conventions_id VARCHAR NOT NULL,
    day_count_rule VARCHAR NOT NULL,
    usual_frequency INTEGER NOT NULL,
    coupons_compound BOOLEAN NOT NULL,
    coupons_follow_day_count BOOLEAN NOT NULL,
    end_of_month BOOLEAN NOT NULL,
    full_first_coupon BOOLEAN NOT NULL,
    min_first_coupon_days INTEGER NOT NULL,
    ex_dividend_days INTEGER NOT NULL,
    ex_dividend_in_calendar_days BOOLEAN NOT NULL,
    ex_dividend_from_settlement BOOLEAN NOT NULL,
    payments_roll BOOLEAN NOT NULL,
    settles_on_issue BOOLEAN NOT NULL,
    -- The working days of the week, with Monday as 1, and the holidays that fall on them.
    weekdays INTEGER[] NOT NULL,
    holidays DATE[] NOT NULL
);

-- The payments per 100 face that are due to a bond's buyer. A row holds from from_date until the bond's next row, less
-- the payments made by settlement. So a bond has one row until its terms or calendar change, or it goes ex-dividend.
CREATE TABLE private.bond_schedules (
    market VARCHAR NOT NULL,
    bond_id VARCHAR NOT NULL,
    from_date DATE NOT NULL,
    payments STRUCT(payment_date DATE, amount DOUBLE)[] NOT NULL
);

-- Every outstanding bond, priced on its date's curve. Both tables follow from the fits and the terms.
CREATE SCHEMA IF NOT EXISTS private;

-- One row per market and marked date. The hash changes with the fit, and with the terms of the bonds outstanding.
CREATE TABLE private.marked_days (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    marks_hash UBIGINT NOT NULL
);

-- One row per market, curve_date and bond_id.
CREATE TABLE private.marks (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    bond_id VARCHAR NOT NULL,
    maturity_date DATE NOT NULL,
    coupon_pct DOUBLE NOT NULL,
    clean_price DOUBLE,
    accrued_interest DOUBLE,
    yield_pct DOUBLE,
    yield_std_error_bp DOUBLE,
    clean_price_low DOUBLE,
    clean_price_high DOUBLE,
    is_extrapolated BOOLEAN NOT NULL
);

-- Each day's quotes once they are priced, screened and weighted: what every model sees.
CREATE SCHEMA IF NOT EXISTS private;

-- One row per market and date that should have a curve.
CREATE TABLE private.days (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    inputs_hash VARCHAR NOT NULL,
    settlement_date DATE NOT NULL,
    liquidity_measure VARCHAR,
    effective_bond_count DOUBLE,
    newest_quote_age_days INTEGER
);

-- One row per market, quote_date and bond_id.
CREATE TABLE private.bond_quotes (
    market VARCHAR NOT NULL,
    quote_date DATE NOT NULL,
    bond_id VARCHAR NOT NULL,
    name VARCHAR,
    bond_type VARCHAR,
    settlement_date DATE,
    issue_date DATE,
    first_coupon_date DATE,
    maturity_date DATE,
    coupon_pct DOUBLE,
    coupon_frequency DOUBLE,
    clean_price DOUBLE,
    accrued_interest DOUBLE,
    dirty_price DOUBLE,
    yield_pct DOUBLE,
    modified_duration DOUBLE,
    bid_price DOUBLE,
    ask_price DOUBLE,
    volume DOUBLE,
    trades DOUBLE,
    amount_outstanding DOUBLE,
    source_row_count INTEGER NOT NULL,
    liquidity_weight DOUBLE,
    liquidity_measure VARCHAR,
    exclusion_reason VARCHAR
);

-- One row per market and business day from its first input to its last, so that a missing day shows.
CREATE TABLE private.business_days (
    market VARCHAR NOT NULL,
    business_date DATE NOT NULL
);

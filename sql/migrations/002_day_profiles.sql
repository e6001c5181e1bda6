-- What the day checks read, kept so that a new day is checked without reading all of history.

-- One row per market and quoted date. The hash covers the quotes and the settings that it was checked under.
CREATE TABLE private.day_profiles (
    market VARCHAR NOT NULL,
    quote_date DATE NOT NULL,
    inputs_hash VARCHAR NOT NULL,
    bond_count BIGINT NOT NULL,
    common_count BIGINT NOT NULL,
    repeated_count BIGINT NOT NULL,
    median_price DOUBLE,
    typical_yield_pct DOUBLE,
    implied_yield_pct DOUBLE,
    lowest_yield_pct DOUBLE,
    highest_yield_pct DOUBLE,
    distinct_yield_count BIGINT NOT NULL,
    coupon_ratio DOUBLE
);

-- One row per market and bond: its coupon on the first day that it was quoted.
CREATE TABLE private.first_coupons (
    market VARCHAR NOT NULL,
    bond_id VARCHAR NOT NULL,
    quote_date DATE NOT NULL,
    first_coupon_pct DOUBLE
);

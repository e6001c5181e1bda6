-- What the models produce. No table has a primary key: keys slow bulk loads fivefold, so the loader checks uniqueness.
CREATE SCHEMA IF NOT EXISTS private;

-- One row per market, curve_date and model, whatever became of the fit.
CREATE TABLE private.fits (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    known_from TIMESTAMP NOT NULL,
    inputs_hash VARCHAR NOT NULL,
    settings_hash VARCHAR NOT NULL,
    family VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR,
    bond_count INTEGER NOT NULL,
    parameter_count DOUBLE,
    price_rmse DOUBLE,
    price_rmspe_pct DOUBLE,
    r_squared DOUBLE,
    adjusted_r_squared DOUBLE,
    weighted_price_rmse DOUBLE,
    weighted_price_rmspe_pct DOUBLE,
    weighted_r_squared DOUBLE,
    yield_rmse_bp DOUBLE,
    holdout_yield_rmse_bp DOUBLE,
    holdout_bond_count INTEGER,
    forward_roughness_bp DOUBLE,
    has_usable_forwards BOOLEAN,
    shape VARCHAR,
    flags VARCHAR,
    is_best BOOLEAN NOT NULL,
    curve_state VARCHAR
);

-- One row per market, curve_date, model and parameter.
CREATE TABLE private.parameters (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    parameter VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    std_error DOUBLE,
    flag VARCHAR
);

-- One row per market, curve_date, model and bond_id.
CREATE TABLE private.bond_fits (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    bond_id VARCHAR NOT NULL,
    is_used BOOLEAN NOT NULL,
    quote_date DATE NOT NULL,
    weight DOUBLE NOT NULL,
    dirty_price DOUBLE NOT NULL,
    model_dirty_price DOUBLE,
    yield_error_bp DOUBLE,
    holdout_error_bp DOUBLE
);

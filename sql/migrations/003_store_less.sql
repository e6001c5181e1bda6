-- The same views from less space.

-- Earlier formats' rows stay as they are, until their fits are replaced. private.bonds_of_fits reads both kinds.
ALTER TABLE private.bond_fits RENAME TO older_bond_fits;

-- One row per market, date and load: what the fits that were loaded together share. Each list has an item for each bond.
CREATE TABLE private.priced_bonds (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    load_id UUID NOT NULL,
    bond_ids VARCHAR[] NOT NULL,
    quote_dates DATE[] NOT NULL,
    dirty_prices DOUBLE[] NOT NULL,
    -- Each distinct list of weights.
    weightings DOUBLE[][] NOT NULL,
    -- A fall of x bp in a bond's yield raises its log price by about x * (slope + x * bend).
    log_price_slopes FLOAT[] NOT NULL,
    log_price_bends FLOAT[] NOT NULL
);

-- One row per market, date and model whose fit is ok or rejected. The lists follow those of its row of priced_bonds.
CREATE TABLE private.bond_errors (
    market VARCHAR NOT NULL,
    curve_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    load_id UUID NOT NULL,
    are_used BOOLEAN[] NOT NULL,
    -- Which of the weightings, from 1.
    weighting INTEGER NOT NULL,
    yield_errors_bp DOUBLE[] NOT NULL,
    -- The model's price less private.estimated_price.
    price_remainders DOUBLE[] NOT NULL,
    holdout_errors_bp DOUBLE[] NOT NULL,
    -- NULL unless the fit has premia.
    premia_bp DOUBLE[],
    premium_std_errors_bp DOUBLE[],
    unscored_holdout_errors_bp DOUBLE[],
    holdout_premia_bp DOUBLE[]
);

-- DuckDB compresses no text in a column that has any of over 4 kB. load/fits cuts a curve's JSON in the same way.
ALTER TABLE private.fits ALTER curve_state TYPE VARCHAR[] USING regexp_extract_all(curve_state, '(?s).{1,1000}');
ALTER TABLE private.fits RENAME curve_state TO curve_state_parts;
ALTER TABLE private.replaced_fits ALTER curve_state TYPE VARCHAR[] USING regexp_extract_all(curve_state, '(?s).{1,1000}');
ALTER TABLE private.replaced_fits RENAME curve_state TO curve_state_parts;

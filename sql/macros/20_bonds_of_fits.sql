-- One row per fit and bond, from the lists that curvelib/pipeline/bond_rows.py makes.

-- A model's price, nearly. The stored remainder makes it exact, so this formula is part of the store's format.
CREATE OR REPLACE MACRO private.estimated_price(market_price, error_bp, slope, bend) AS
    market_price * CASE WHEN abs(error_bp) < 200 THEN exp(error_bp * (slope + error_bp * bend)) ELSE 1 END;

-- The relation named `fit_keys` has curve_market, curve_day and curve_model, and its other columns are passed on. Choose
-- the fits there, not by a later join, for which DuckDB would open every list. As NOT MATERIALIZED, its filters reach the scans.
-- The lists are read by position, since DuckDB would unnest even those that a query does not use.
CREATE OR REPLACE MACRO private.bonds_of_fits(fit_keys) AS TABLE
    SELECT
        * EXCLUDE (
            bond_ids, quote_dates, dirty_prices, log_price_slopes, log_price_bends, are_used, weights, price_remainders,
            holdout_errors_bp, premia_bp, premium_std_errors_bp, unscored_holdout_errors_bp, holdout_premia_bp, place
        ),
        bond_ids[place] AS bond_id,
        are_used[place] AS is_used,
        quote_dates[place] AS quote_date,
        weights[place] AS weight,
        dirty_prices[place] AS dirty_price,
        private.estimated_price(dirty_prices[place], yield_error_bp, log_price_slopes[place], log_price_bends[place])
        + price_remainders[place] AS model_dirty_price,
        holdout_errors_bp[place] AS holdout_error_bp,
        premia_bp[place] AS premium_bp,
        premium_std_errors_bp[place] AS premium_std_error_bp,
        unscored_holdout_errors_bp[place] AS unscored_holdout_error_bp,
        holdout_premia_bp[place] AS holdout_premium_bp
    FROM (
        SELECT
            wanted_fits.*,
            errors.* EXCLUDE (market, curve_date, model, load_id, weighting, yield_errors_bp),
            bonds.* EXCLUDE (market, curve_date, load_id, weightings),
            weightings[errors.weighting] AS weights,
            unnest(yield_errors_bp) AS yield_error_bp,
            generate_subscripts(yield_errors_bp, 1) AS place
        FROM (FROM query_table(fit_keys)) AS wanted_fits
        JOIN private.bond_errors AS errors
            ON errors.market = curve_market AND errors.curve_date = curve_day AND errors.model = curve_model
        JOIN private.priced_bonds AS bonds
            ON bonds.market = errors.market AND bonds.curve_date = errors.curve_date AND bonds.load_id = errors.load_id
    )
    UNION ALL BY NAME
    SELECT wanted_fits.*, older.* EXCLUDE (market, curve_date, model)
    FROM (FROM query_table(fit_keys)) AS wanted_fits
    JOIN private.older_bond_fits AS older
        ON older.market = curve_market AND older.curve_date = curve_day AND older.model = curve_model;

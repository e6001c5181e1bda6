-- Term premia. Names have "curve" in them for the reason given in macros/12_rates.sql.

-- One row per market that has a curve: whose estimates it uses, and how far its own history goes.
CREATE TABLE private.premium_markets (
    curve_market VARCHAR NOT NULL,
    -- NULL if they are its own, whatever it is called.
    curve_lender VARCHAR,
    curve_last_day DATE NOT NULL,
    -- Those that reach ten years.
    curve_month_end_count INTEGER NOT NULL
);

-- The best curve's zero rates at 1 to 120 months: in a long history for speed, and wherever it is imported.
CREATE TABLE private.monthly_zeros (
    curve_market VARCHAR NOT NULL,
    curve_day DATE NOT NULL,
    curve_zero_pcts DOUBLE[] NOT NULL
);

-- One row per market and complete month, from the 240th: the estimate on the month ends to curve_through.
CREATE TABLE private.premium_estimates (
    curve_market VARCHAR NOT NULL,
    curve_through DATE NOT NULL,
    -- The first date on which the month was seen to be complete, and the first on which the next one can be.
    curve_known_day DATE NOT NULL,
    curve_next_due_day DATE NOT NULL,
    curve_policy_rate_months INTEGER NOT NULL,
    -- For each factor, its weights on the 120 zero rates. NULL if the estimate failed, for curve_reason.
    curve_factor_weights DOUBLE[][],
    curve_reason VARCHAR
);

-- One row per estimate and tenor. A rate in percent is its loadings times 1 and the factors.
CREATE TABLE private.premium_loadings (
    curve_market VARCHAR NOT NULL,
    curve_through DATE NOT NULL,
    curve_months INTEGER NOT NULL,
    curve_fitted_loadings DOUBLE[] NOT NULL,
    curve_expected_loadings DOUBLE[] NOT NULL
);

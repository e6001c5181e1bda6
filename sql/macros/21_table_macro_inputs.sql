-- What the table macros read: curves, their rates, quoted bonds and their payments.
--
-- DuckDB replaces every bare name that matches a macro's parameter with the argument. So a column such as `market` or
-- `model` is always written with its table, and these helpers rename it to curve_market or curve_model.
-- Where an argument is the caller's column, DuckDB 1.1 cannot run a SEMI or ANTI JOIN, so these macros have none.

-- Raises an error for a misspelt market or model, and otherwise gives no rows. Add it to a query with UNION ALL: in a
-- WHERE clause it would not run when no row matches. The check is cast to the date column because, given a constant
-- NULL there, the optimiser would drop this branch under any filter on the date.
CREATE OR REPLACE MACRO private.check_names(market, model) AS TABLE
    SELECT no_day AS curve_day
    FROM (
        SELECT private.if_known(model, CASE
            WHEN market NOT IN (SELECT files.market FROM private.files UNION SELECT days.market FROM private.days)
                THEN error('unknown market "' || market || '": the store has nothing under that name')
        END)::DATE AS no_day
    )
    WHERE no_day IS NOT NULL;

CREATE OR REPLACE MACRO private.market_curves(market, model) AS TABLE
    SELECT *
    FROM private.curves AS stored_curve
    WHERE curve_market = market AND (curve_model = model OR (is_best_curve AND model = 'best'))
    UNION ALL BY NAME
    FROM private.check_names(market, model);

-- The `rate` at each of a list of tenors, on each row of private.curves in the relation named `curves`: 'zero', 'par', or
-- the 'forward' that starts at the tenor and lasts forward_years. Building a list for each curve is faster than joining
-- to the tenors.
CREATE OR REPLACE MACRO private.rates_on(curves, tenors, compounding, rate, forward_years) AS TABLE
    SELECT
        curve_market,
        curve_day,
        curve_model,
        unnest(curve_tenors) AS curve_years,
        unnest(CASE
            -- A tenor of curve_points has its par rate stored, which saves discounting each coupon.
            WHEN rate = 'par' THEN [
                coalesce(
                    private.stored_par_pct(curve_par_pcts, curve_tenor),
                    [
                        private.par_pct(
                            curve_discounts, curve_tenor * curve_coupon_frequency,
                            curve_coupon_frequency, curve_coupons_compound, curve_accrual_scale
                        )
                        FOR curve_discounts IN [private.coupon_discounts(
                            curve_tenor * curve_coupon_frequency, curve_coupon_frequency,
                            curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
                        )]
                    ][1]
                )
                FOR curve_tenor IN curve_tenors
            ]
            ELSE [
                private.quoted_pct(
                    -private.rise([
                        CASE WHEN curve_end = 0 THEN 0 ELSE private.log_discount(
                            curve_end, curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
                        ) END
                        FOR curve_end IN curve_span
                    ]),
                    curve_span[2] - curve_span[1],
                    compounding
                )
                FOR curve_span IN curve_spans
            ]
        END) AS curve_rate_pct,
        unnest([curve_span[2] > curve_longest_years FOR curve_span IN curve_spans]) AS is_beyond_curve,
        unnest([coalesce(curve_tenor < curve_shortest_years, false) FOR curve_tenor IN curve_tenors]) AS is_before_curve
    FROM (
        SELECT curve_tenors, [
            CASE
                WHEN rate = 'par' AND compounding <> 'continuous'
                    THEN error('a par rate is a coupon at a market''s frequency, so it takes no compounding')
                WHEN rate IN ('zero', 'par') THEN [0, curve_tenor]
                WHEN rate IS DISTINCT FROM 'forward'
                    THEN error('unknown rate "' || coalesce(rate, 'NULL') || '": use zero, par or forward')
                WHEN forward_years >= 0 THEN private.span_ends(curve_tenor, curve_tenor + forward_years, false)
                ELSE error('forward_years must be 0 or more')
            END
            FOR curve_tenor IN curve_tenors
        ] AS curve_spans
        FROM (
            SELECT list(DISTINCT curve_tenor) AS curve_tenors
            FROM (SELECT private.positive_years(unnest(tenors)) AS curve_tenor)
        )
    ) AS asked
    CROSS JOIN query_table(curves) AS found_curves;

-- The bonds of each chosen curve, with the day's terms. A bond whose quote was carried forward is left out.
CREATE OR REPLACE MACRO private.curve_bonds(market, first_day, last_day, model) AS TABLE
    WITH chosen_fits AS NOT MATERIALIZED (
        SELECT curve_market, curve_day, curve_model, curve_settlement_day, curve_longest_years
        FROM private.market_curves(market, model) AS found_curves
        WHERE curve_day BETWEEN first_day AND last_day
    ),
    stored_fits AS (
        SELECT curve_market, curve_day, curve_model, curve_settlement_day, curve_longest_years, bond_id, is_used, yield_error_bp
        FROM private.bonds_of_fits('chosen_fits')
    ),
    stored_quotes AS (
        SELECT quotes.market AS curve_market, quotes.quote_date AS curve_day, quotes.* EXCLUDE (market, quote_date)
        FROM private.bond_quotes AS quotes
    )
    SELECT
        *,
        (maturity_date - curve_settlement_day) / 365 AS maturity_years,
        private.display_name(name, bond_id, coupon_pct, maturity_date) AS display_name
    FROM (FROM stored_fits WHERE curve_market = market)
    JOIN (FROM stored_quotes WHERE curve_market = market AND curve_day BETWEEN first_day AND last_day)
        USING (curve_market, curve_day, bond_id)
    UNION ALL BY NAME
    FROM private.check_names(market, model);

-- One row per payment that is due to a buyer on the date, for each bond quoted or marked on it. Python worked these out.
-- A linker's are in real terms. They carry the day's allowance for lag and seasonality, as in the fit.
CREATE OR REPLACE MACRO private.known_bond_flows(market, date) AS TABLE
    SELECT bond_id, payment['payment_date'] AS flow_day, coalesce(index_adjustment, 1) * payment['amount'] AS flow_amount
    FROM (
        SELECT bond_id, curve_settlement_day, unnest(curve_schedule) AS payment
        FROM private.scheduled_bonds AS known
        JOIN private.schedules_in_force AS schedules ON schedules.curve_market = known.curve_market AND curve_bond = bond_id
        WHERE known.curve_market = market AND curve_day = date::DATE
            AND curve_day >= curve_from_day AND curve_day < curve_until_day
    )
    LEFT JOIN (
        SELECT curve_bond AS bond_id, curve_index_adjustment AS index_adjustment
        FROM private.linker_factors
        WHERE curve_market = market AND curve_day = date::DATE
    ) USING (bond_id)
    WHERE flow_day > curve_settlement_day;

-- One row per bond that any of the market's files names, with the name and terms of its quote on the date, or else the
-- latest that a file gave.
CREATE OR REPLACE MACRO private.bond_descriptions(market, date) AS TABLE
    SELECT
        bond_id AS curve_bond,
        arg_max(name, precedence) AS given_name,
        arg_max(bond_type, precedence) = 'inflation_linked' AS is_linker,
        arg_max(coupon_pct, precedence) AS coupon_pct,
        arg_max(maturity_date, precedence) AS maturity_date
    FROM (
        SELECT inputs.market AS curve_market, bond_id, name, bond_type, coupon_pct, maturity_date, file_id AS precedence
        FROM private.live_rows AS inputs
        UNION ALL
        SELECT quotes.market, bond_id, name, bond_type, coupon_pct, maturity_date, 2147483647
        FROM private.bond_quotes AS quotes
        WHERE quote_date = date::DATE
    )
    WHERE curve_market = market
    GROUP BY bond_id;

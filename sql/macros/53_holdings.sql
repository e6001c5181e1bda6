-- A book of known bonds: its positions, value and risk. `curvelib value` and Warehouse.value run these macros.
--
-- `holdings` names a table, a view or a CTE with the columns bond_id and face. A CTE here would hide one of the caller's
-- that shared its name, so those that are in scope when it is read have names that nobody would choose.
-- A bond's Z-spread over the curve gives its price, and stays fixed when the curve moves.

-- One row per row of `holdings`, with the columns of a trade as NULL where it lacks them.
CREATE OR REPLACE MACRO private.book_lots(holdings) AS TABLE
    SELECT
        nullif(trim(lot.bond_id::VARCHAR), '') AS curve_bond,
        lower(trim(coalesce(lot.side::VARCHAR, lot.buy_sell::VARCHAR))) AS lot_side,
        CASE
            WHEN NOT isfinite(lot.face::DOUBLE) THEN NULL
            WHEN lot_side IS NULL THEN lot.face::DOUBLE
            WHEN lot_side IN ('sell', 'sold', 's', 'short') THEN -abs(lot.face::DOUBLE)
            WHEN lot_side NOT IN ('buy', 'bought', 'b', 'long', 'l')
                THEN error('a side must be buy, sell, long or short, but got "' || lot_side || '"')
            WHEN lot.face::DOUBLE >= 0 THEN lot.face::DOUBLE
        END AS lot_face,
        coalesce(lot.price::DOUBLE, lot.trade_price::DOUBLE, lot.clean_price::DOUBLE) AS lot_clean_price,
        lot.dirty_price::DOUBLE AS lot_dirty_price,
        coalesce(lot.trade_date::DATE, lot.deal_date::DATE, CASE
            WHEN lot.date IS NOT NULL AND lot_clean_price IS NOT NULL
                THEN error('a row has a price and a date: name that column trade_date, or leave the price out')
        END) AS lot_day,
        lot.settlement_date::DATE AS lot_settlement_day
    FROM (
        FROM query_table(holdings)
        UNION ALL BY NAME
        SELECT
            NULL AS side, NULL AS buy_sell, NULL AS trade_date, NULL AS deal_date, NULL AS date, NULL AS settlement_date,
            NULL AS price, NULL AS trade_price, NULL AS clean_price, NULL AS dirty_price
        WHERE false
    ) AS lot;

-- Rounding keeps a position that was closed in parts from being left with 1e-10.
CREATE OR REPLACE MACRO private.net_face(total) AS round(total, 7);

-- One row: the last day up to the date on which the market traded, whether or not that day has a curve.
CREATE OR REPLACE MACRO private.last_trading_day(market, date) AS TABLE
    WITH curve_latest AS (
        SELECT max(curve_day) AS curve_day, arg_max(curve_conventions_id, curve_day) AS conventions_id
        FROM private.curves AS stored_curve
        WHERE curve_market = market AND curve_day <= date::DATE
    ),
    -- Among a market's quotes, these leave out the days that only settle earlier trades.
    curve_trading AS (
        SELECT list(business_date) AS trading_days, max(business_date) AS last_listed_day
        FROM (SELECT listed.market AS curve_market, business_date FROM private.business_days AS listed)
        WHERE curve_market = market AND business_date BETWEEN date::DATE - 31 AND date::DATE + 31
    )
    SELECT coalesce([
        earlier
        FOR earlier IN [date::DATE - back FOR back IN range(32)::INTEGER[]]
        IF earlier = curve_day OR CASE
            WHEN earlier <= last_listed_day THEN list_contains(trading_days, earlier)
            ELSE private.is_open(earlier, {'weekdays': weekdays, 'holidays': holidays})
        END
    ][1], date::DATE) AS book_day
    FROM curve_latest
    LEFT JOIN private.conventions USING (conventions_id)
    CROSS JOIN curve_trading;

-- One row: that day, and its curve or NULL.
CREATE OR REPLACE MACRO private.closing_curve(market, date, model) AS TABLE
    WITH curve_recent AS (
        SELECT curve_day, private.pricing_part(found_curves) AS curve_found
        FROM private.market_curves(market, model) AS found_curves
        WHERE curve_day BETWEEN date::DATE - 31 AND date::DATE
    )
    SELECT book_day, curve_found
    FROM private.last_trading_day(market, date) AS last_open
    LEFT JOIN curve_recent ON curve_day = book_day
    LIMIT 1;  -- So that the planner knows it, and builds each later join on its small side.

-- One row per bond that any file of the market names, with its price at the close of the date, or else `problem`.
-- The relation named `closing` is the date's private.closing_curve.
CREATE OR REPLACE MACRO private.closing_prices(market, date, closing, prices, model) AS TABLE
    WITH curve_close AS (FROM query_table(closing)),
    curve_quoted AS (
        SELECT bond_id AS curve_bond, exclusion_reason
        FROM private.curve_quotes
        WHERE curve_market = market AND quote_date = (SELECT book_day FROM curve_close)
    ),
    curve_linkers AS (
        SELECT curve_bond, curve_index_ratio AS index_ratio, curve_accrued_ratio
        FROM private.linker_factors AS linker
        WHERE curve_market = market AND curve_day = (SELECT book_day FROM curve_close)
    )
    SELECT
        curve_bond,
        maturity_date,
        private.display_name(given_name, curve_bond, coupon_pct, maturity_date) AS display_name,
        is_linker,
        priced.* EXCLUDE (curve_market, curve_day, curve_bond, curve_index_ratio),
        CASE WHEN curve_spread IS NOT NULL THEN CASE WHEN is_curve_quote THEN 'quote' ELSE 'mark' END END AS price_source,
        CASE WHEN is_curve_quote THEN exclusion_reason END AS exclusion_reason,
        CASE WHEN is_linker THEN index_ratio ELSE 1 END AS money_ratio,
        curve_accrued_ratio,
        curve_accrued * coalesce(curve_accrued_ratio / money_ratio, 1) AS accrued_at_ratio,  -- An eight-month gilt's has its own.
        curve_spread IS NULL AND maturity_date <= curve_found['curve_settlement_day'] AS is_redeemed,
        CASE
            WHEN curve_found IS NULL THEN 'no curve on ' || book_day
            WHEN is_redeemed THEN 'redeemed by ' || book_day
            WHEN curve_spread IS NULL AND is_linker THEN 'index-linked, with no price in this market on ' || book_day
            WHEN curve_spread IS NULL THEN 'no ' || CASE WHEN prices = 'quotes' THEN 'quote or ' ELSE '' END || 'mark on ' || book_day
            WHEN money_ratio IS NULL THEN 'no index ratio on ' || book_day
        END AS price_problem
    FROM private.bond_descriptions(market, (SELECT book_day FROM curve_close)) AS described
    LEFT JOIN (
        FROM private.bonds_on_curve(market, (SELECT book_day FROM curve_close), NULL, prices = 'quotes', market, model)
        WHERE curve_day BETWEEN date::DATE - 31 AND date::DATE  -- Unlike book_day, this lets the scans skip other dates.
    ) AS priced USING (curve_bond)
    LEFT JOIN curve_quoted USING (curve_bond)
    LEFT JOIN curve_linkers USING (curve_bond)
    CROSS JOIN curve_close;

CREATE OR REPLACE MACRO private.if_prices_known(prices, result) AS
    CASE WHEN prices IN ('quotes', 'marks') THEN result ELSE error('prices must be quotes or marks') END;

-- One row per bond, with its lots up to the date added up, and with `problem` if it has no value.
-- A lot with no face keeps a row of its own.
CREATE OR REPLACE MACRO private.priced_holdings(market, date, holdings, prices, model) AS TABLE
    WITH curve_positions AS (
        SELECT curve_bond, private.net_face(sum(CASE WHEN lot_day > date::DATE THEN 0 * lot_face ELSE lot_face END)) AS face
        FROM private.book_lots(holdings) AS curve_lots
        GROUP BY curve_bond, lot_face IS NULL
    ),
    curve_at_close AS MATERIALIZED (FROM private.closing_curve(market, date, model))
    SELECT
        private.if_prices_known(prices, market) AS book_market,
        book_day,
        curve_found['curve_model'] AS curve_model,
        curve_found['curve_settlement_day'] AS curve_settlement_day,
        curve_bond,
        face,
        priced.* EXCLUDE (curve_bond, curve_values),
        private.at_spread(curve_values, curve_times, curve_spread) AS curve_values,
        CASE
            WHEN curve_bond IS NULL THEN 'no bond_id'
            WHEN face IS NULL THEN 'no face'
            WHEN priced.curve_bond IS NULL THEN 'unknown bond'
            WHEN face <> 0 THEN price_problem
        END AS problem,
        CASE WHEN problem IS NOT NULL THEN NULL WHEN face = 0 THEN 0 ELSE face / 100 * money_ratio END AS price_scale
    FROM curve_positions
    LEFT JOIN private.closing_prices(market, date, 'curve_at_close', prices, model) AS priced USING (curve_bond)
    CROSS JOIN curve_at_close;

-- A closed position is worth nothing, whether or not its bond has a price.
CREATE OR REPLACE MACRO private.in_money(scale, per_100) AS CASE WHEN scale = 0 THEN 0 ELSE scale * per_100 END;

-- The usual key rates, and one each ten years to the longest payment. A new 30-year bond runs a little over 30 years.
CREATE OR REPLACE MACRO private.book_key_tenors(given, longest_years) AS coalesce(
    given::DOUBLE[],
    [0.5, 1, 2, 5, 10, 20, 30]::DOUBLE[] || range(40, ceil(coalesce(longest_years, 0) + 9.5)::INTEGER, 10)::DOUBLE[]
);

-- Each result is summed twice: by bond, and for the whole book. Join to this, and group by is_total and these two macros.
CREATE OR REPLACE MACRO private.line_kinds(with_total) AS TABLE
    SELECT is_total FROM (VALUES (false), (true)) AS kinds (is_total) WHERE with_total OR NOT is_total;

CREATE OR REPLACE MACRO private.unless_total(is_total, detail) AS CASE WHEN NOT is_total THEN detail END;

-- A bond's own problem, or for the total a list of the bonds that it lacks.
CREATE OR REPLACE MACRO private.line_problem(is_total, bond, problem) AS
    CASE
        WHEN is_total THEN 'leaves out ' || string_agg(coalesce(bond, '(no bond_id)'), ', ' ORDER BY bond) FILTER (problem IS NOT NULL)
        ELSE any_value(problem)
    END;

CREATE OR REPLACE MACRO value_holdings(
    market, date, holdings, key_tenors := NULL, model := 'best', with_total := false, prices := 'quotes'
) AS TABLE
    WITH curve_holdings AS MATERIALIZED (FROM private.priced_holdings(market, date, holdings, prices, model)),
    risks AS (
        SELECT *, [curve_values[i] * curve_times[i] FOR i IN range(1, len(curve_times) + 1)] AS exposures
        FROM curve_holdings
    ),
    by_key AS (
        SELECT
            is_total,
            private.unless_total(is_total, {
                'bond': curve_bond, 'name': display_name, 'maturity': maturity_date, 'face': face,
                'clean': curve_dirty_price - curve_accrued, 'yield': curve_yield_pct,
                'spread': CASE WHEN NOT is_curve_callable THEN 1e4 * curve_spread END,
                'ratio': CASE WHEN is_linker THEN money_ratio END, 'source': price_source, 'settlement': curve_value_day,
                -- Bills and short bonds are left out of a fit whatever their prices.
                'doubt': CASE WHEN exclusion_reason <> 'bill' AND exclusion_reason NOT LIKE 'under %' THEN exclusion_reason END
            }) AS bond,
            curve_key,
            any_value(book_market) AS book_market,
            any_value(book_day) AS book_day,
            any_value(curve_model) AS curve_model,
            any_value(curve_settlement_day) AS settlement_date,
            sum(private.in_money(price_scale, accrued_at_ratio)) AS accrued_interest,
            sum(private.in_money(price_scale, curve_dirty_price)) AS market_value,
            sum(private.in_money(price_scale, list_dot_product(exposures, curve_times))) AS curvature,
            sum(private.in_money(price_scale, list_dot_product(
                exposures, [private.key_share(years, key_before, curve_key, key_after) FOR years IN curve_times]
            ))) AS exposure,
            bool_or(face <> 0 AND private.is_beyond(curve_times[-1], curve_used['curve_longest_years'])) AS is_beyond,
            private.line_problem(is_total, curve_bond, problem) AS line_problem
        FROM risks
        CROSS JOIN private.key_rates(
            private.book_key_tenors(key_tenors, (SELECT max(curve_times[-1]) FROM curve_holdings WHERE face <> 0))
        ) AS key_rates
        CROSS JOIN private.line_kinds(with_total) AS kinds
        GROUP BY is_total, bond, curve_key
    )
    SELECT
        any_value(book_market) AS market,
        any_value(book_day) AS curve_date,
        CASE WHEN is_total THEN 'TOTAL' ELSE bond['bond'] END AS bond_id,
        bond['name'] AS display_name,
        bond['face'] AS face,
        bond['clean'] AS clean_price,
        bond['yield'] AS yield_pct,
        bond['spread'] AS z_spread_bp,
        bond['ratio'] AS index_ratio,
        any_value(market_value - accrued_interest) AS clean_value,
        any_value(accrued_interest) AS accrued_interest,
        any_value(market_value) AS market_value,
        sum(exposure) / 1e4 AS dv01,
        sum(exposure / nullif(market_value, 0)) AS duration_years,
        any_value(curvature / nullif(market_value, 0)) AS convexity,
        any_value(curvature) / 1e8 AS dv01_change_per_bp,
        list(
            {'tenor_years': curve_key, 'duration_years': exposure / nullif(market_value, 0), 'dv01': exposure / 1e4}
            ORDER BY curve_key
        ) AS key_rates,
        any_value(line_problem) AS problem,
        is_total,
        bool_or(is_beyond) AS is_extrapolated,
        coalesce(bond['settlement'], any_value(settlement_date)) AS settlement_date,
        any_value(curve_model) AS model,
        bond['source'] AS price_source,
        CASE WHEN bond['face'] <> 0 THEN bond['doubt'] END AS exclusion_reason
    FROM by_key
    GROUP BY is_total, bond
    ORDER BY is_total, bond['maturity'], bond['bond'], bond['face'];

COMMENT ON MACRO TABLE value_holdings IS
'One row per bond in the table named by `holdings`, which has bond_id and face, and may have side and trade_date; and with with_total a last row for the whole book. Amounts are in the unit of face.
market, curve_date, model: the curve on which risk is measured. For a closed day, it is that of the last trading day.
bond_id, display_name, face: the holding, with its lots and its trades up to the date added up. A short one has negative face.
clean_price, yield_pct: its quote on the date, or else its mark. With prices := ''marks'', always its mark.
z_spread_bp: that price''s spread over the curve, continuously compounded. NULL for a callable bond.
index_ratio: in a real market, what turns the real price into the money of the other columns. Risk is then to real rates.
clean_value, accrued_interest, market_value: the third is the sum of the first two. Accrued interest is negative when ex-dividend.
dv01: the gain if continuously compounded zero rates fall by 1 bp.
duration_years: 10,000 * dv01 / market_value.
convexity: the second derivative of market_value by those rates, over market_value, in years squared.
dv01_change_per_bp: the rise in dv01 if they fall by 1 bp. Unlike convexity, it adds up over a hedged book.
key_rates: a list of {tenor_years, duration_years, dv01}, one for each of key_tenors, which sum to the totals. By default they reach the longest bond.
problem: why a bond has no value, or the bonds that the total leaves out; otherwise NULL.
is_total: true for the row of the whole book, whose bond_id is TOTAL.
is_extrapolated: whether a payment lies beyond the longest fitted bond.
settlement_date: the date at which the values hold. A when-issued quote''s is its issue date.
price_source: quote or mark.
exclusion_reason: why the quote that is used was left out of the fit, unless as a bill or a short bond.';

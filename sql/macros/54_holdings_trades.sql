-- A book's trades, each with its payments and its own price: the points of 55_holdings_profit.sql.

CREATE OR REPLACE MACRO private.business_days_after(day, lag_days, calendar) AS
    CASE WHEN lag_days = 0 THEN private.following(day, calendar) ELSE private.lagged(day, lag_days::INTEGER, calendar) END;

-- One row per row of the relation named `trades`, which has curve_bond, lot_order and the lot_ columns of book_lots.
-- They are numbered again, by their dates and then by that order.
-- A trade need not fall on a date with a curve, so it is scheduled from the bond's terms, under the latest curve's conventions.
CREATE OR REPLACE MACRO private.scheduled_trades(trades, market, from_date, to_date, model) AS TABLE
    WITH nearest_quotes AS (
        SELECT
            lot_order, curve_bond,
            arg_min(quote_date, abs(quote_date - lot_day + 0.25::DOUBLE)) AS terms_day,  -- Of two as near, the earlier.
            -- A long first coupon may show only in the accrued interest of later quotes.
            arg_max(first_coupon_date, quote_date) AS first_coupon_date
        FROM (SELECT curve_bond, lot_order, lot_day FROM query_table(trades))
        JOIN private.curve_quotes ON curve_market = market AND bond_id = curve_bond
        GROUP BY lot_order, curve_bond
    ),
    known_terms AS (
        SELECT
            lot_order, terms_day, nearest_quotes.first_coupon_date,
            maturity_date, coupon_pct, coupon_frequency, issue_date, penultimate_coupon_date
        FROM nearest_quotes
        JOIN private.curve_quotes ON curve_market = market AND bond_id = curve_bond AND quote_date = terms_day
        UNION ALL BY NAME
        SELECT
            lot_order, maturity_date['value'] AS maturity_date, coupon_pct['value'] AS coupon_pct,
            coupon_frequency['value'] AS coupon_frequency, issue_date['value'] AS issue_date,
            penultimate_coupon_date['value'] AS penultimate_coupon_date, first_coupon_date['value'] AS first_coupon_date
        FROM (SELECT curve_bond, lot_order FROM query_table(trades))
        JOIN private.curve_stated_terms ON curve_market = market AND bond_id = curve_bond
    ),
    with_terms AS (
        SELECT DISTINCT ON (lot_order) *
        FROM query_table(trades)
        LEFT JOIN known_terms USING (lot_order)
        ORDER BY lot_order, terms_day NULLS LAST
    ),
    known_curves AS (
        SELECT curve_day AS known_day, private.pricing_part(found_curves) AS curve_used
        FROM private.market_curves(market, model) AS found_curves
        WHERE curve_day BETWEEN from_date::DATE - 31 AND to_date::DATE  -- As far back as private.closing_curve looks.
    ),
    with_curves AS (FROM with_terms ASOF LEFT JOIN known_curves ON lot_day >= known_day),
    priced_days AS (
        SELECT curve_date AS lot_day, settlement_date AS usual_settlement_day FROM private.curve_days WHERE curve_market = market
    ),
    dated AS MATERIALIZED (
        SELECT
            *,
            {'weekdays': weekdays, 'holidays': holidays} AS trade_calendar,
            lot_day AS curve_day,
            greatest(issue_date, coalesce(
                lot_settlement_day,
                usual_settlement_day,
                private.business_days_after(
                    lot_day, private.open_days(known_day + 1, curve_used['curve_settlement_day'] + 1, trade_calendar), trade_calendar
                )
            )) AS curve_settlement_day,
            lot_order AS bond_key,
            maturity_date AS bond_maturity,
            coupon_pct AS bond_coupon_pct,
            coupon_frequency::INTEGER AS bond_frequency,
            issue_date AS bond_issue,
            first_coupon_date AS bond_first_coupon,
            penultimate_coupon_date AS bond_penultimate,
            NULL::BOOLEAN AS bond_is_ex_dividend
        FROM with_curves
        LEFT JOIN priced_days USING (lot_day)
        LEFT JOIN private.conventions ON conventions_id = curve_used['curve_conventions_id']
    ),
    to_schedule AS (SELECT * EXCLUDE (curve_used, trade_calendar) FROM dated WHERE conventions_id IS NOT NULL),
    scheduled AS (
        SELECT
            bond_key,
            list({'payment_date': flow_day, 'amount': flow_amount} ORDER BY flow_day) FILTER (flow_amount <> 0) AS curve_due,
            sum(flow_accrued) AS curve_accrued
        FROM private.hypothetical_bond_flows('to_schedule') AS flows
        GROUP BY bond_key
    )
    SELECT
        curve_bond, lot_day, lot_face, lot_clean_price, lot_dirty_price, curve_used, curve_due, curve_accrued,
        curve_settlement_day AS curve_value_day,
        row_number() OVER (ORDER BY lot_day, curve_settlement_day, bond_key) AS lot_order
    FROM dated
    LEFT JOIN scheduled USING (bond_key);

-- Those rows, in the relation named `scheduled`, as points at the trades' own prices.
CREATE OR REPLACE MACRO private.trade_points(scheduled, market, to_date) AS TABLE
    WITH linkers AS (
        SELECT DISTINCT ON (curve_bond, days.settlement_date)
            curve_bond, days.settlement_date AS curve_value_day, curve_index_ratio, curve_index_adjustment, curve_accrued_ratio
        FROM private.linker_days AS linker
        JOIN (SELECT curve_market, curve_date AS curve_day, settlement_date FROM private.curve_days) AS days USING (curve_market, curve_day)
        WHERE curve_market = market
        ORDER BY curve_bond, days.settlement_date, curve_day DESC
    ),
    priced AS (
        SELECT
            *,
            CASE WHEN is_linker THEN curve_index_ratio ELSE 1 END AS money_ratio,
            coalesce(curve_index_adjustment, 1) AS curve_adjustment,
            -- A bond that is quoted in money trades in money too.
            CASE WHEN curve_accrued_ratio IS NULL THEN 1 ELSE money_ratio END AS quoted_ratio,
            curve_accrued * coalesce(curve_accrued_ratio, 1) AS quoted_accrued,
            coalesce(lot_clean_price + quoted_accrued, lot_dirty_price) / quoted_ratio AS curve_dirty_price,
            [(payment['payment_date'] - curve_value_day) / 365 FOR payment IN curve_due] AS curve_times,
            private.discounts_from(curve_used, curve_value_day, curve_times) AS curve_discounts
        FROM (FROM query_table(scheduled) WHERE lot_face IS NOT NULL)
        LEFT JOIN (SELECT curve_bond, is_linker FROM private.bond_descriptions(market, to_date) AS described) USING (curve_bond)
        LEFT JOIN linkers USING (curve_bond, curve_value_day)
    ),
    discounted AS (
        SELECT *, [
            curve_adjustment * curve_due[i]['amount'] * curve_discounts[i] FOR i IN range(1, len(curve_due) + 1)
        ] AS curve_values
        FROM priced
    ),
    checked AS MATERIALIZED (
        SELECT
            *,
            'its trade of ' || lot_day || ' ' || CASE
                WHEN curve_bond NOT IN (SELECT DISTINCT curve_bond FROM private.bond_prices AS known WHERE curve_market = market)
                    THEN 'is in a bond that this market never priced'
                WHEN curve_due IS NULL THEN 'does not settle before the bond is redeemed'
                WHEN curve_value_day < lot_day THEN 'settles before it was made'
                WHEN money_ratio IS NULL THEN 'has no index ratio'
                WHEN isfinite(curve_dirty_price) IS NOT TRUE THEN 'has no price'
                WHEN is_linker AND curve_accrued_ratio IS NULL AND lot_clean_price IS NULL
                    THEN 'needs its clean price, since a dirty one may be real or in money'
                -- A yield, an amount, or a price per 1 or per 1,000 face.
                WHEN curve_dirty_price / list_sum(curve_values) NOT BETWEEN 2 / 3 AND 3 / 2 THEN printf(
                    'has a price of %g, where the curve gives about %.0f',
                    coalesce(lot_clean_price, lot_dirty_price), list_sum(curve_values) * quoted_ratio - quoted_accrued
                )
            END AS price_problem
        FROM discounted
    ),
    believed AS (FROM checked WHERE price_problem IS NULL)
    SELECT
        curve_bond, lot_order, lot_face, curve_used, curve_value_day, curve_due, curve_accrued, curve_dirty_price,
        curve_adjustment, curve_accrued_ratio, curve_times, curve_values, curve_spread, money_ratio, price_problem
    FROM private.with_spread('believed')
    UNION ALL BY NAME
    SELECT curve_bond, lot_order, lot_face, price_problem FROM checked WHERE price_problem IS NOT NULL;

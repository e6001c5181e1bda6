-- A book's profit between two dates. See 53_holdings.sql.
--
-- Each bond passes through points at which its price is known: the first close, its trades, and the last close. Between
-- two points the position is constant, and the profit is that of holding it. A point has the columns of
-- private.bonds_on_curve that describe a price, with money_ratio and any price_problem.

-- The parts of `payments` that a holder has received by a point. Once a bond is ex-dividend its coupon is out of the
-- price, and belongs to the holder. `due` is what the point's buyer still gets.
CREATE OR REPLACE MACRO private.received_by(payments, value_day, due, is_ex_dividend) AS [
    {
        'payment_date': payment['payment_date'],
        'money_ratio': payment['money_ratio'],
        'amount': payment['amount'] - CASE
            WHEN payment['payment_date'] > value_day AND payment['payment_date'] = due[1]['payment_date'] THEN due[1]['amount']
            ELSE 0
        END
    }
    FOR payment IN payments
    IF payment['payment_date'] <= value_day OR (is_ex_dividend AND payment['payment_date'] <= due[1]['payment_date'])
];

-- The sum of those payments in money, or NULL if the index of one is unknown.
CREATE OR REPLACE MACRO private.money_sum(payments) AS CASE
    WHEN len([payment FOR payment IN payments IF payment['amount'] > 1e-9 AND payment['money_ratio'] IS NULL]) = 0
        THEN coalesce(list_sum([payment['amount'] * payment['money_ratio'] FOR payment IN payments]), 0)
END;

-- The value of `due` at later_day and at the spread, with each payment at the curve's rate for its life from rate_day.
-- The curve is read as from curve_from_day, so that moving it forward in time does not change it.
CREATE OR REPLACE MACRO private.revalued(due, later_day, spread, curve, curve_from_day, rate_day) AS coalesce([
    list_sum([
        due[i]['amount'] * pow(
            pow(discounts[i], 365 / greatest(due[i]['payment_date'] - rate_day, 1)) * exp(-spread),
            (due[i]['payment_date'] - later_day) / 365
        )
        FOR i IN range(1, len(due) + 1)
    ])
    FOR discounts IN [private.discounts_from(
        curve, curve_from_day, [greatest(payment['payment_date'] - rate_day, 1) / 365 FOR payment IN due]
    )]
][1], 0);

CREATE OR REPLACE MACRO holdings_profit(
    market, from_date, to_date, holdings, model := 'best', with_total := false, prices := 'quotes'
) AS TABLE
    WITH curve_lots AS MATERIALIZED (FROM private.book_lots(holdings)),
    at_start AS MATERIALIZED (FROM private.closing_curve(market, from_date, model)),
    at_end AS MATERIALIZED (FROM private.closing_curve(market, to_date, model)),
    curve_opening AS MATERIALIZED (FROM private.closing_prices(market, from_date, 'at_start', prices, model)),
    curve_closing AS MATERIALIZED (FROM private.closing_prices(market, to_date, 'at_end', prices, model)),
    curve_period AS MATERIALIZED (
        SELECT
            private.if_prices_known(prices, market) AS book_market,
            CASE
                WHEN to_date::DATE < from_date::DATE THEN error('to_date (' || to_date || ') is before from_date (' || from_date || ')')
                ELSE at_start.book_day
            END AS start_day,
            at_end.book_day AS end_day,
            at_start.curve_found['curve_model'] AS start_model,
            at_end.curve_found['curve_model'] AS end_model,
            at_end.curve_found['curve_settlement_day'] AS end_settlement_day
        FROM at_start, at_end
    ),
    positions AS MATERIALIZED (
        SELECT
            curve_bond,
            private.net_face(sum(CASE WHEN lot_day > from_date::DATE THEN 0 * lot_face ELSE lot_face END)) AS start_face,
            private.net_face(sum(CASE WHEN lot_day > to_date::DATE THEN 0 * lot_face ELSE lot_face END)) AS face
        FROM curve_lots
        GROUP BY curve_bond, lot_face IS NULL
    ),
    -- An opening position is scheduled like a trade, with no face, for the payments that follow. So is a new one at the
    -- last close, since its trades may all settle after a payment that the closing price still includes.
    curve_trades AS MATERIALIZED (
        SELECT *, row_number() OVER (ORDER BY lot_face DESC, lot_clean_price) AS lot_order
        FROM (
            FROM curve_lots WHERE lot_day > from_date::DATE AND lot_day <= to_date::DATE AND lot_face <> 0
            UNION ALL BY NAME
            SELECT curve_bond, start_day AS lot_day, curve_value_day AS lot_settlement_day
            FROM positions JOIN curve_opening USING (curve_bond) CROSS JOIN curve_period
            WHERE start_face <> 0
            UNION ALL BY NAME
            SELECT curve_bond, end_day AS lot_day, end_day AS lot_settlement_day
            FROM positions CROSS JOIN curve_period
            WHERE start_face = 0 AND face <> 0
        )
        WHERE curve_bond IS NOT NULL
    ),
    curve_scheduled AS MATERIALIZED (FROM private.scheduled_trades('curve_trades', market, from_date, to_date, model)),
    points AS MATERIALIZED (
        SELECT curve_opening.*, 'start' AS kind, 0 AS lot_order, start_face AS lot_face
        FROM positions JOIN curve_opening USING (curve_bond)
        WHERE start_face <> 0
        UNION ALL BY NAME
        SELECT *, 'trade' AS kind FROM private.trade_points('curve_scheduled', market, to_date) AS traded
        UNION ALL BY NAME
        SELECT curve_closing.*, 'end' AS kind, 2147483647 AS lot_order, -face AS lot_face
        FROM positions JOIN curve_closing USING (curve_bond)
        WHERE face <> 0 AND is_redeemed IS NOT TRUE
        UNION ALL BY NAME
        SELECT
            curve_bond, 'end' AS kind, 2147483647 AS lot_order, -face AS lot_face, 0 AS curve_dirty_price, 0 AS money_ratio,
            DATE '9999-12-31' AS curve_value_day
        FROM positions JOIN curve_closing USING (curve_bond)
        WHERE face <> 0 AND is_redeemed
    ),
    -- All that the bond pays from its first point on, which is the point with most still due.
    payments AS (
        SELECT curve_bond, list({
            'payment_date': payment['payment_date'],
            'amount': payment['amount'],
            'money_ratio': CASE WHEN is_linker THEN money_amount / real_amount ELSE 1 END
        } ORDER BY payment['payment_date']) AS all_payments
        FROM (
            SELECT curve_bond, unnest(arg_max(curve_due, list_sum([due['amount'] FOR due IN curve_due]))) AS payment
            FROM curve_scheduled
            GROUP BY curve_bond
        ) AS unpaid
        JOIN (SELECT curve_bond, is_linker FROM curve_closing) USING (curve_bond)
        LEFT JOIN (
            SELECT curve_bond AS paid_bond, payment_date AS paid_day, money_amount, real_amount
            FROM private.linker_payments AS paid
            WHERE curve_market = market
        ) ON paid_bond = curve_bond AND paid_day = payment['payment_date']
        GROUP BY curve_bond
    ),
    with_cash AS (
        SELECT
            points.*,
            private.received_by(all_payments, curve_value_day, curve_due, curve_accrued < 0) AS received,
            coalesce(list_sum([paid['amount'] FOR paid IN received]), 0) AS real_cash,
            private.money_sum(received) AS cash,
            private.money_sum([paid FOR paid IN received IF paid['payment_date'] > end_settlement_day]) AS pending,
            coalesce(price_problem, CASE WHEN cash IS NULL THEN 'the price index of a payment is unknown' END) AS point_problem
        FROM points
        LEFT JOIN payments USING (curve_bond)
        CROSS JOIN curve_period
    ),
    spans AS (
        SELECT
            *,
            private.net_face(sum(lot_face) OVER in_turn) / 100 AS held,
            lead({
                'price': curve_dirty_price, 'ratio': money_ratio, 'adjustment': curve_adjustment, 'day': curve_value_day,
                'due': curve_due, 'times': curve_times, 'values': curve_values,
                'real_cash': real_cash, 'cash': cash, 'pending': pending
            }) OVER in_turn AS later
        FROM with_cash
        WINDOW in_turn AS (PARTITION BY curve_bond ORDER BY lot_order)
        -- A window hands on one bond's rows at a time. Sorting gathers them, so that the long expressions below run once.
        ORDER BY lot_order
    ),
    -- The payments still due at the later point are valued with one thing changed each time: the date, each payment's
    -- rate as its life shortens, and the curve. What is left is the spread.
    revalued AS (
        SELECT
            *,
            held * money_ratio AS real_scale,
            later['real_cash'] - real_cash AS real_received,
            curve_adjustment * private.revalued(later['due'], later['day'], curve_spread, curve_used, curve_value_day, curve_value_day)
                AS at_own_rates,
            curve_adjustment * private.revalued(later['due'], later['day'], curve_spread, curve_used, curve_value_day, later['day'])
                AS on_old_curve,
            curve_adjustment * coalesce(
                list_sum(private.at_spread(later['values'], later['times'], curve_spread)) / later['adjustment'], 0
            ) AS on_new_curve,
            -- A linker's allowance for lag and seasonality. Where it is quoted in money, that offsets a jump in its ratio.
            later['price'] * coalesce(1 - curve_adjustment / later['adjustment'], 0) AS allowance_move,
            CASE WHEN curve_accrued_ratio IS NULL THEN allowance_move ELSE 0 END AS allowance_carry
        FROM spans
    ),
    by_bond AS (
        SELECT
            curve_bond,
            arg_min(point_problem, lot_order) AS point_problem,
            any_value(price_source) FILTER (kind = 'start') AS start_source,
            any_value(price_source) FILTER (kind = 'end') AS end_source,
            sum(lot_face / 100 * money_ratio * curve_dirty_price) FILTER (kind = 'start') AS start_value,
            -sum(lot_face / 100 * money_ratio * curve_dirty_price) FILTER (kind = 'end') AS end_value,
            -sum(lot_face / 100 * money_ratio * curve_dirty_price) FILTER (kind = 'trade') AS trade_cash,
            sum(held * (later['cash'] - cash)) AS payment_cash,
            sum(held * (later['pending'] - pending)) AS pending_cash,
            sum(real_scale * (at_own_rates + real_received + allowance_carry - curve_dirty_price)) AS carry,
            sum(real_scale * (on_old_curve - at_own_rates)) AS roll_down,
            sum(real_scale * (on_new_curve - on_old_curve)) AS curve_move,
            sum(real_scale * (later['price'] - allowance_move - on_new_curve)) AS spread_move,
            sum(
                held * (later['price'] * (later['ratio'] - money_ratio) + later['cash'] - cash)
                + real_scale * (allowance_move - allowance_carry - real_received)
            ) FILTER (money_ratio <> 1 OR later['ratio'] NOT IN (0, 1)) AS index_move  -- Exactly 0 for a nominal bond.
        FROM revalued
        GROUP BY curve_bond
    ),
    judged AS (
        SELECT
            positions.*, display_name, maturity_date, by_bond.* EXCLUDE (curve_bond), curve_period.*,
            CASE
                WHEN positions.curve_bond IS NULL THEN 'no bond_id'
                WHEN face IS NULL THEN 'no face'
                WHEN curve_closing.curve_bond IS NULL THEN 'unknown bond'
                WHEN start_model IS NULL THEN 'no curve on ' || start_day
                WHEN end_model IS NULL THEN 'no curve on ' || end_day
                ELSE point_problem
            END AS problem
        FROM positions
        LEFT JOIN curve_closing ON curve_closing.curve_bond = positions.curve_bond
        LEFT JOIN by_bond ON by_bond.curve_bond = positions.curve_bond AND face IS NOT NULL
        CROSS JOIN curve_period
    ),
    lines AS (
        SELECT
            is_total,
            private.unless_total(is_total, {
                'maturity': maturity_date, 'bond': curve_bond, 'name': display_name, 'face': face, 'start_face': start_face,
                'start_source': start_source, 'end_source': end_source
            }) AS bond,
            book_market, start_day, end_day, start_model, end_model,
            sum(coalesce(COLUMNS('^(.*_value|.*_cash|carry|roll_down|.*_move)$'), 0)) FILTER (problem IS NULL) AS "\0",
            private.line_problem(is_total, curve_bond, problem) AS line_problem
        FROM judged
        CROSS JOIN private.line_kinds(with_total) AS kinds
        GROUP BY is_total, bond, book_market, start_day, end_day, start_model, end_model
    )
    SELECT
        book_market AS market,
        start_day AS start_date,
        end_day AS end_date,
        CASE WHEN is_total THEN 'TOTAL' ELSE bond['bond'] END AS bond_id,
        bond['name'] AS display_name,
        bond['face'] AS face,
        start_value,
        end_value,
        payment_cash + trade_cash AS cash_received,
        pending_cash AS cash_pending,
        end_value - start_value + cash_received AS profit,
        carry,
        roll_down,
        curve_move,
        spread_move,
        line_problem AS problem,
        is_total,
        start_model,
        end_model,
        index_move,
        trade_cash AS cash_from_trades,
        bond['start_face'] AS start_face,
        bond['start_source'] AS start_price_source,
        bond['end_source'] AS end_price_source
    FROM lines
    ORDER BY is_total, bond;

COMMENT ON MACRO TABLE holdings_profit IS
'One row per row of value_holdings. A row of `holdings` with a trade_date after from_date runs from its own clean `price` plus accrued interest, or its dirty_price, at its settlement_date or the usual one. The others run from their value on from_date. Amounts are in the unit of face. Nothing is funded or reinvested.
market, start_date, end_date, start_model, end_model: the two curves. For a closed day, it is that of the last trading day.
bond_id, display_name, face, problem, is_total: as in value_holdings on to_date.
start_face: the position on from_date.
start_value, end_value: the market values, with accrued interest. A redeemed bond ends at 0.
start_price_source, end_price_source: quote or mark, where the bond was held on that date.
cash_received: coupons and redemptions up to the last settlement date, a coupon that has gone ex-dividend, and cash_from_trades.
cash_pending: the part of cash_received that is ex-dividend and not yet paid.
cash_from_trades: what the sales brought in, less what the purchases cost, with accrued interest.
profit: end_value - start_value + cash_received, which is the sum of carry, roll_down, curve_move, spread_move and index_move.
carry: the gain, with coupons and redemptions, if each payment keeps its zero rate and the bond its spread.
roll_down: the further gain as each payment takes the first curve''s rate for its shorter life.
curve_move: the gain from the later curve in place of the first.
spread_move: the gain from the change in the bond''s own spread, which includes trading away from the close.
index_move: a linker''s gain from the change in its index ratio. Its other parts are at the earlier ratio.';

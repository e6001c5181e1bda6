-- A book of known bonds: its value and risk, its scenarios, and its profit. `curvelib value` and Warehouse.value run these.
--
-- `holdings` names a table, a view or a CTE with the columns bond_id and face. A CTE here would hide one of the caller's
-- that shared its name, so those that are in scope when it is read have names that nobody would choose.
-- A bond is valued at its mark. Its Z-spread over the curve gives that price, and stays fixed when the curve moves.

-- One row per bond held, with its lots added up, and with `problem` if it has no value. A lot with no face keeps a row.
CREATE OR REPLACE MACRO private.marked_holdings(market, date, holdings, model) AS TABLE
    WITH curve_lots AS (
        SELECT curve_bond, sum(lot_face) AS face
        FROM (
            SELECT nullif(trim(bond_id::VARCHAR), '') AS curve_bond, CASE WHEN isfinite(face::DOUBLE) THEN face::DOUBLE END AS lot_face
            FROM query_table(holdings)
        )
        GROUP BY curve_bond, lot_face IS NULL
    ),
    found AS (SELECT curve_model, curve_settlement_day FROM private.market_curves(market, model) WHERE curve_day = date::DATE)
    SELECT
        market AS book_market,
        curve_bond,
        face,
        maturity_date,
        private.display_name(given_name, curve_bond, coupon_pct, maturity_date) AS display_name,
        found.*,
        marked.* EXCLUDE (curve_market, curve_day, curve_bond, curve_values),
        private.at_spread(curve_values, curve_times, curve_spread) AS curve_values,
        CASE
            WHEN curve_bond IS NULL THEN 'no bond_id'
            WHEN face IS NULL THEN 'no face'
            WHEN is_known IS NULL THEN 'unknown bond'
            WHEN curve_model IS NULL THEN 'no curve on ' || date::DATE
            WHEN curve_spread IS NOT NULL AND is_linker AND curve_index_ratio IS NULL THEN 'no index ratio on ' || date::DATE
            WHEN curve_spread IS NOT NULL THEN NULL
            WHEN maturity_date <= curve_settlement_day THEN 'redeemed by ' || date::DATE
            ELSE 'no mark on ' || date::DATE
        END AS problem,
        -- What turns a price into money.
        CASE WHEN problem IS NULL THEN face / 100 * coalesce(curve_index_ratio, 1) END AS price_scale
    FROM curve_lots
    LEFT JOIN private.bond_descriptions(market, date) AS described USING (curve_bond)
    LEFT JOIN private.bonds_on_curve(market, date, NULL, false, market, model) AS marked USING (curve_bond)
    LEFT JOIN found ON true;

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
    market, date, holdings, key_tenors := [0.5, 1, 2, 5, 10, 20, 30], model := 'best', with_total := false
) AS TABLE
    WITH curve_holdings AS (FROM private.marked_holdings(market, date, holdings, model)),
    risks AS (
        SELECT *, [curve_values[i] * curve_times[i] FOR i IN range(1, len(curve_times) + 1)] AS exposures
        FROM curve_holdings
    ),
    by_key AS (
        SELECT
            is_total,
            private.unless_total(is_total, {
                'bond': curve_bond, 'name': display_name, 'maturity': maturity_date, 'face': face,
                'clean': curve_dirty_price - curve_accrued, 'yield': curve_yield_pct, 'spread': 1e4 * curve_spread,
                'ratio': curve_index_ratio
            }) AS bond,
            curve_key,
            any_value(book_market) AS book_market,
            any_value(curve_model) AS curve_model,
            any_value(curve_settlement_day) AS settlement_date,
            sum(price_scale * curve_accrued) AS accrued_interest,
            sum(price_scale * curve_dirty_price) AS market_value,
            sum(price_scale * list_dot_product(exposures, curve_times)) AS curvature,
            sum(price_scale * list_dot_product(
                exposures, [private.key_share(years, key_before, curve_key, key_after) FOR years IN curve_times]
            )) AS exposure,
            bool_or(private.is_beyond(curve_times[-1], curve_used['curve_longest_years'])) AS is_beyond,
            private.line_problem(is_total, curve_bond, problem) AS line_problem
        FROM risks
        CROSS JOIN private.key_rates(key_tenors) AS key_rates
        CROSS JOIN private.line_kinds(with_total) AS kinds
        GROUP BY is_total, bond, curve_key
    )
    SELECT
        any_value(book_market) AS market,
        date::DATE AS curve_date,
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
        any_value(settlement_date) AS settlement_date,
        any_value(curve_model) AS model
    FROM by_key
    GROUP BY is_total, bond
    ORDER BY is_total, bond['maturity'], bond['bond'], bond['face'];

COMMENT ON MACRO TABLE value_holdings IS
'One row per bond in the table named by `holdings`, which has bond_id and face, and with with_total a last row for the whole book. Amounts are in the unit of face.
market, curve_date, model: the curve on which risk is measured.
bond_id, display_name, face: the holding, with its lots added up. A short one has negative face.
clean_price, yield_pct: its mark, as in bond_marks.
z_spread_bp: the mark''s spread over the curve, continuously compounded.
index_ratio: in a real market, what turns the real price into the money of the other columns. Risk is then to real rates.
clean_value, accrued_interest, market_value: the third is the sum of the first two. Accrued interest is negative when ex-dividend.
dv01: the gain if continuously compounded zero rates fall by 1 bp.
duration_years: 10,000 * dv01 / market_value.
convexity: the second derivative of market_value by those rates, over market_value, in years squared.
dv01_change_per_bp: the rise in dv01 if they fall by 1 bp. Unlike convexity, it adds up over a hedged book.
key_rates: a list of {tenor_years, duration_years, dv01}, one for each of key_tenors, which sum to the totals.
problem: why a bond has no value, or the bonds that the total leaves out; otherwise NULL.
is_total: true for the row of the whole book, whose bond_id is TOTAL.
is_extrapolated: whether a payment lies beyond the longest fitted bond.
settlement_date: the date at which the values hold.';

-- One row per scenario. Each shifts zero rates by a list of {key_before, curve_key, key_after, shift_bp}, or by the
-- move from one curve to another.
CREATE OR REPLACE MACRO private.scenarios(
    market, parallel_bp, twists_bp, twist_tenors, key_shifts, key_tenors, move_from, move_to, model
) AS TABLE
    WITH own_shifts AS (
        SELECT
            shift['scenario'] AS scenario,
            private.positive_years(shift['tenor_years']) AS curve_key,
            CASE
                WHEN scenario IS NULL OR isfinite(shift['shift_bp']) IS NOT TRUE THEN error('a key shift needs a scenario and a shift_bp')
                ELSE shift['shift_bp']
            END AS shift_bp
        FROM (SELECT unnest(key_shifts::STRUCT(scenario VARCHAR, tenor_years DOUBLE, shift_bp DOUBLE)[]) AS shift)
    ),
    shifts AS (
        SELECT 1 AS kind, size AS place, printf('parallel %+g bp', size) AS scenario, 1::DOUBLE AS curve_key, size AS shift_bp
        FROM (SELECT DISTINCT unnest(parallel_bp::DOUBLE[]) AS size)
        UNION ALL
        SELECT 2, size, printf('twist %+g bp', size), private.positive_years(unnest(CASE
            WHEN len(twist_tenors) = 2 AND twist_tenors[1] < twist_tenors[2] THEN twist_tenors
            ELSE error('twist_tenors must be a shorter tenor and a longer one')
        END)), unnest([-size / 2, size / 2])
        FROM (SELECT DISTINCT unnest(twists_bp::DOUBLE[]) AS size)
        UNION ALL
        SELECT 3, 0, scenario, curve_key, shift_bp FROM own_shifts
        UNION ALL
        -- A key rate that a scenario does not name stays where it is.
        SELECT DISTINCT 3, 0, scenario, key_rates.curve_key, 0 FROM own_shifts CROSS JOIN private.key_rates(key_tenors) AS key_rates
    ),
    tents AS (
        SELECT
            kind, place, scenario, curve_key, sum(shift_bp) AS shift_bp,
            lag(curve_key) OVER by_key AS key_before, lead(curve_key) OVER by_key AS key_after
        FROM shifts
        GROUP BY kind, place, scenario, curve_key
        WINDOW by_key AS (PARTITION BY kind, scenario ORDER BY curve_key)
    )
    SELECT kind, place, scenario, list(tents) AS scenario_tents
    FROM tents
    GROUP BY kind, place, scenario
    UNION ALL BY NAME
    SELECT
        4 AS kind,
        CASE
            WHEN move_from IS NULL OR move_to IS NULL THEN error('a move needs both move_from and move_to')
            WHEN curve_before IS NULL THEN error('there is no curve on ' || move_from::DATE || ' to take a move from')
            WHEN curve_after IS NULL THEN error('there is no curve on ' || move_to::DATE || ' to take a move to')
            ELSE 'as from ' || move_from::DATE || ' to ' || move_to::DATE
        END AS scenario,
        curve_before,
        curve_after
    FROM (
        SELECT
            (SELECT found_curve FROM private.find_curve(market, move_from, model) AS found_curve) AS curve_before,
            (SELECT found_curve FROM private.find_curve(market, move_to, model) AS found_curve) AS curve_after
    )
    WHERE move_from IS NOT NULL OR move_to IS NOT NULL;

CREATE OR REPLACE MACRO holdings_scenarios(
    market, date, holdings, parallel_bp := [-100, -25, 25, 100], twists_bp := [-25, 25], twist_tenors := [2, 10],
    key_shifts := NULL, key_tenors := [0.5, 1, 2, 5, 10, 20, 30], move_from := NULL, move_to := NULL,
    model := 'best', with_total := false
) AS TABLE
    WITH curve_holdings AS (FROM private.marked_holdings(market, date, holdings, model)),
    repriced AS (
        SELECT *, list_dot_product(curve_values, [
            exp(CASE
                WHEN scenario_tents IS NULL
                    THEN private.log_discount_on(curve_after, years) - private.log_discount_on(curve_before, years)
                ELSE -years / 1e4 * list_sum([
                    tent['shift_bp'] * private.key_share(years, tent['key_before'], tent['curve_key'], tent['key_after'])
                    FOR tent IN scenario_tents
                ])
            END) - 1
            FOR years IN curve_times
        ]) AS price_change
        FROM curve_holdings
        CROSS JOIN private.scenarios(
            market, parallel_bp, twists_bp, twist_tenors, key_shifts, key_tenors, move_from, move_to, model
        ) AS all_scenarios
    ),
    lines AS (
        SELECT
            kind, place, scenario, is_total,
            private.unless_total(is_total, {'maturity': maturity_date, 'bond': curve_bond, 'name': display_name, 'face': face}) AS bond,
            sum(price_scale * (curve_dirty_price + price_change)) AS market_value,
            sum(price_scale * price_change) AS profit,
            private.line_problem(is_total, curve_bond, problem) AS line_problem,
            any_value(book_market) AS book_market,
            any_value(curve_model) AS curve_model
        FROM repriced
        CROSS JOIN private.line_kinds(with_total) AS kinds
        GROUP BY kind, place, scenario, is_total, bond
    )
    SELECT
        book_market AS market,
        date::DATE AS curve_date,
        scenario,
        CASE WHEN is_total THEN 'TOTAL' ELSE bond['bond'] END AS bond_id,
        bond['name'] AS display_name,
        bond['face'] AS face,
        market_value,
        profit,
        line_problem AS problem,
        is_total,
        curve_model AS model
    FROM lines
    ORDER BY kind, place, scenario, is_total, bond;

COMMENT ON MACRO TABLE holdings_scenarios IS
'One row per scenario and row of value_holdings, repriced in full after an instant move of continuously compounded zero rates. A twist raises the slope between twist_tenors, by half at each end. key_shifts is a list of {scenario, tenor_years, shift_bp}. move_from and move_to add each tenor''s change between those dates.
market, curve_date, model: the curve that is moved.
scenario: its name.
bond_id, display_name, face, problem, is_total: as in value_holdings.
market_value: after the move, with accrued interest.
profit: the change in market_value.';

-- The book is bought at its marks on from_date. The payments that are still due on to_date are then valued four times,
-- with one thing changed each time: the date, each payment's rate as its life shortens, the curve, and the spread.
CREATE OR REPLACE MACRO holdings_profit(market, from_date, to_date, holdings, model := 'best', with_total := false) AS TABLE
    WITH curve_holdings AS (FROM private.marked_holdings(market, from_date, holdings, model)),
    closing_marks AS (
        SELECT curve_bond, curve_dirty_price AS closing_price, curve_accrued < 0 AS is_ex_dividend, curve_due[1] AS next_due
        FROM private.bonds_on_curve(market, to_date, NULL, false, market, model) AS marked
    ),
    closing_curve AS (
        SELECT found_curve AS curve_after, curve_settlement_day AS closing_day
        FROM private.find_curve(market, to_date, model) AS found_curve
    ),
    paired AS (
        SELECT
            *,
            [payment FOR payment IN curve_due IF payment['payment_date'] > closing_day] AS later,
            -- Once the bond is ex-dividend its coupon is out of the price, and belongs to the holder.
            CASE
                WHEN NOT coalesce(is_ex_dividend, false) THEN 0
                WHEN later[1]['payment_date'] = next_due['payment_date'] THEN later[1]['amount'] - next_due['amount']
                ELSE later[1]['amount']
            END AS coupon_owed,
            CASE
                WHEN to_date::DATE < from_date::DATE THEN error('to_date (' || to_date || ') is before from_date (' || from_date || ')')
                WHEN problem IS NOT NULL THEN problem
                -- Each payment would need the index ratio of its own date, which the store does not keep.
                WHEN curve_index_ratio IS NOT NULL THEN 'the profit of an index-linked bond is not worked out'
                WHEN closing_day IS NULL THEN 'no curve on ' || to_date::DATE
                WHEN closing_price IS NULL AND len(later) > 0 THEN 'no mark on ' || to_date::DATE
            END AS profit_problem
        FROM curve_holdings
        LEFT JOIN closing_marks USING (curve_bond)
        LEFT JOIN closing_curve ON true
    ),
    still_due AS (
        SELECT
            * REPLACE (CASE WHEN profit_problem IS NULL THEN price_scale END AS price_scale),
            coalesce(list_sum([payment['amount'] FOR payment IN curve_due IF payment['payment_date'] <= closing_day]), 0)
            + coupon_owed AS cash,
            [
                {
                    'amount': later[i]['amount'] - CASE WHEN i = 1 THEN coupon_owed ELSE 0 END,
                    'years_before': (later[i]['payment_date'] - curve_value_day) / 365,
                    'years': (later[i]['payment_date'] - closing_day) / 365
                }
                FOR i IN range(1, len(later) + 1)
            ] AS flows
        FROM paired
    ),
    revalued AS (
        SELECT
            *,
            coalesce(list_sum([
                flow['amount'] * exp(flow['years'] * (
                    private.log_discount_on(curve_used, flow['years_before']) / flow['years_before'] - curve_spread
                ))
                FOR flow IN flows
            ]), 0) AS at_own_rates,
            coalesce(list_sum([
                flow['amount'] * exp(private.log_discount_on(curve_used, flow['years']) - curve_spread * flow['years'])
                FOR flow IN flows
            ]), 0) AS on_old_curve,
            coalesce(list_sum([
                flow['amount'] * exp(private.log_discount_on(curve_after, flow['years']) - curve_spread * flow['years'])
                FOR flow IN flows
            ]), 0) AS on_new_curve
        FROM still_due
    ),
    lines AS (
        SELECT
            is_total,
            private.unless_total(is_total, {'maturity': maturity_date, 'bond': curve_bond, 'name': display_name, 'face': face}) AS bond,
            sum(price_scale * curve_dirty_price) AS start_value,
            sum(price_scale * coalesce(closing_price, 0)) AS end_value,
            sum(price_scale * cash) AS cash_received,
            sum(price_scale * coupon_owed) AS cash_pending,
            sum(price_scale * (at_own_rates + cash - curve_dirty_price)) AS carry,
            sum(price_scale * (on_old_curve - at_own_rates)) AS roll_down,
            sum(price_scale * (on_new_curve - on_old_curve)) AS curve_move,
            sum(price_scale * (coalesce(closing_price, 0) - on_new_curve)) AS spread_move,
            private.line_problem(is_total, curve_bond, profit_problem) AS line_problem,
            any_value(book_market) AS book_market,
            any_value(curve_model) AS start_model,
            any_value(curve_after['curve_model']) AS end_model
        FROM revalued
        CROSS JOIN private.line_kinds(with_total) AS kinds
        GROUP BY is_total, bond
    )
    SELECT
        book_market AS market,
        from_date::DATE AS start_date,
        to_date::DATE AS end_date,
        CASE WHEN is_total THEN 'TOTAL' ELSE bond['bond'] END AS bond_id,
        bond['name'] AS display_name,
        bond['face'] AS face,
        start_value,
        end_value,
        cash_received,
        cash_pending,
        end_value - start_value + cash_received AS profit,
        carry,
        roll_down,
        curve_move,
        spread_move,
        line_problem AS problem,
        is_total,
        start_model,
        end_model
    FROM lines
    ORDER BY is_total, bond;

COMMENT ON MACRO TABLE holdings_profit IS
'One row per row of value_holdings, for a book that is bought at its marks on from_date and held to to_date. Amounts are in the unit of face. Nothing is funded or reinvested.
market, start_date, end_date, start_model, end_model: the two curves.
bond_id, display_name, face, problem, is_total: as in value_holdings.
start_value, end_value: the market values, with accrued interest. A redeemed bond ends at 0.
cash_received: coupons and redemptions up to the last settlement date, and a coupon that has gone ex-dividend.
cash_pending: the part of cash_received that is ex-dividend and not yet paid.
profit: end_value - start_value + cash_received, which is the sum of the next four.
carry: the gain, with that cash, if each payment keeps its zero rate and the bond its spread.
roll_down: the further gain as each payment takes the first curve''s rate for its shorter life.
curve_move: the gain from the second curve in place of the first.
spread_move: the gain from the change in the bond''s own spread.';

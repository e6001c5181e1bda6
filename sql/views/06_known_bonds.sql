-- Every bond's price and payments, for macros. Their names have "curve" in them: see macros/12_rates.sql.

-- One row per market, date, bond and source: the day's quote, and the mark. A price holds at curve_value_day.
CREATE OR REPLACE VIEW private.bond_prices AS
SELECT
    quotes.market AS curve_market, quotes.quote_date AS curve_day, quotes.bond_id AS curve_bond, true AS is_curve_quote,
    quotes.settlement_date AS curve_value_day, quotes.dirty_price AS curve_dirty_price,
    quotes.accrued_interest AS curve_accrued, quotes.yield_pct AS curve_yield_pct
FROM private.bond_quotes AS quotes
JOIN private.days ON days.market = quotes.market AND days.curve_date = quotes.quote_date
WHERE quotes.yield_pct IS NOT NULL AND quotes.maturity_date > days.settlement_date
    -- A floating-rate note, for one, does not pay what its coupon and maturity suggest.
    AND NOT starts_with(coalesce(quotes.exclusion_reason, ''), 'bond type is ')
UNION ALL
SELECT
    marks.market, marks.curve_date, marks.bond_id, false,
    days.settlement_date, marks.clean_price + marks.accrued_interest, marks.accrued_interest, marks.yield_pct
FROM private.marks
JOIN private.days ON days.market = marks.market AND days.curve_date = marks.curve_date
WHERE marks.clean_price IS NOT NULL;

-- One row per market, date and bond that is quoted or marked, and outlives the date's settlement. private.bond_schedules
-- has its payments after settlement_date, which is a quote's own if that is before the curve's.
CREATE OR REPLACE VIEW private.scheduled_bonds AS
SELECT
    days.market AS curve_market, days.curve_date AS curve_day, days.settlement_date AS curve_settlement_day, bond_id,
    least(days.settlement_date, min(quoted_settlement)) AS settlement_date, bool_or(is_quote) AS is_quoted
FROM (
    SELECT
        quotes.market AS curve_market, quote_date AS curve_day, bond_id, maturity_date,
        quotes.settlement_date AS quoted_settlement, true AS is_quote
    FROM private.bond_quotes AS quotes
    WHERE yield_pct IS NOT NULL
    UNION ALL
    SELECT marks.market, marks.curve_date, bond_id, maturity_date, NULL, false FROM private.marks
) AS bonds
JOIN private.days ON days.market = bonds.curve_market AND days.curve_date = bonds.curve_day
WHERE maturity_date > days.settlement_date
GROUP BY days.market, days.curve_date, days.settlement_date, bond_id;

-- One row per row of private.bond_schedules, with the dates on which it holds.
CREATE OR REPLACE VIEW private.schedules_in_force AS
SELECT
    stored.market AS curve_market, stored.bond_id AS curve_bond, stored.payments AS curve_schedule,
    stored.from_date AS curve_from_day,
    lead(stored.from_date, 1, DATE '9999-12-31') OVER (PARTITION BY stored.market, stored.bond_id ORDER BY stored.from_date)
        AS curve_until_day
FROM private.bond_schedules AS stored;

-- Inside a macro, a column named `market` would capture the caller's own column of that name, and match every market.
CREATE OR REPLACE VIEW private.curve_quotes AS
SELECT quotes.market AS curve_market, * EXCLUDE (market) FROM private.bond_quotes AS quotes;

CREATE OR REPLACE VIEW private.curve_stated_terms AS
SELECT stated.market AS curve_market, * EXCLUDE (market) FROM private.stated_terms AS stated;

CREATE OR REPLACE VIEW private.curve_days AS
SELECT days.market AS curve_market, * EXCLUDE (market) FROM private.days AS days;

-- One row per market, date and priced bond that outlives the date's settlement. private.bond_schedules covers these.
-- Macros read this view, so no column is named like one of their parameters.
CREATE OR REPLACE VIEW private.bonds_to_schedule AS
SELECT
    days.market AS curve_market, days.curve_date AS curve_day, days.settlement_date, bond_id,
    maturity_date, coupon_pct, coupon_frequency, issue_date, first_coupon_date, penultimate_coupon_date
FROM private.bond_quotes AS quotes
JOIN private.days ON days.market = quotes.market AND days.curve_date = quotes.quote_date
WHERE yield_pct IS NOT NULL AND maturity_date > days.settlement_date;

CREATE OR REPLACE VIEW bond_quotes AS
SELECT *, starts_with(market, 'demo_') AS is_simulated
FROM private.bond_quotes;

COMMENT ON VIEW bond_quotes IS 'One row per market, quote_date and bond_id: the day''s quote, priced and weighted.';
COMMENT ON COLUMN bond_quotes.market IS 'The market: one issuer''s curve.';
COMMENT ON COLUMN bond_quotes.quote_date IS 'The trade date.';
COMMENT ON COLUMN bond_quotes.bond_id IS 'The bond''s identifier, or the tenor of a par rate.';
COMMENT ON COLUMN bond_quotes.name IS 'The bond''s name, where a file gave one.';
COMMENT ON COLUMN bond_quotes.bond_type IS 'fixed, zero, bill, or whatever else the file said.';
COMMENT ON COLUMN bond_quotes.settlement_date IS 'The date at which the prices and the yield hold.';
COMMENT ON COLUMN bond_quotes.issue_date IS 'The first issue date, where known.';
COMMENT ON COLUMN bond_quotes.first_coupon_date IS 'The first coupon date, where known.';
COMMENT ON COLUMN bond_quotes.maturity_date IS 'The redemption date.';
COMMENT ON COLUMN bond_quotes.coupon_pct IS 'The annual coupon, percent of face.';
COMMENT ON COLUMN bond_quotes.coupon_frequency IS 'Coupons a year.';
COMMENT ON COLUMN bond_quotes.clean_price IS 'Per 100 face, without accrued interest.';
COMMENT ON COLUMN bond_quotes.accrued_interest IS 'Per 100 face; negative when ex-dividend.';
COMMENT ON COLUMN bond_quotes.dirty_price IS 'Per 100 face, with accrued interest.';
COMMENT ON COLUMN bond_quotes.yield_pct IS 'Yield to maturity by the market''s own formula.';
COMMENT ON COLUMN bond_quotes.modified_duration IS 'In years.';
COMMENT ON COLUMN bond_quotes.bid_price IS 'Per 100 face, as given.';
COMMENT ON COLUMN bond_quotes.ask_price IS 'Per 100 face, as given.';
COMMENT ON COLUMN bond_quotes.volume IS 'Traded that day on all venues, in the source''s unit.';
COMMENT ON COLUMN bond_quotes.trades IS 'The number of trades that day on all venues.';
COMMENT ON COLUMN bond_quotes.amount_outstanding IS 'On that date, in the source''s unit.';
COMMENT ON COLUMN bond_quotes.source_row_count IS 'How many input rows were combined into this one.';
COMMENT ON COLUMN bond_quotes.liquidity_weight IS 'Sums to 1 over the day''s fitted bonds; 0 for an excluded one.';
COMMENT ON COLUMN bond_quotes.liquidity_measure IS 'What the day''s liquidity weights come from.';
COMMENT ON COLUMN bond_quotes.exclusion_reason IS 'Why no model is fitted to this quote; NULL if they are.';
COMMENT ON COLUMN bond_quotes.is_simulated IS 'True for the demo''s made-up markets.';

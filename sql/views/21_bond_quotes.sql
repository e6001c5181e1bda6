CREATE OR REPLACE VIEW bond_quotes AS
SELECT * EXCLUDE (penultimate_coupon_date), starts_with(market, 'demo_') AS is_simulated, penultimate_coupon_date
FROM private.bond_quotes;

COMMENT ON VIEW bond_quotes IS 'One row per market, quote_date and bond_id: the day''s quote, priced and weighted.';
COMMENT ON COLUMN bond_quotes.market IS 'The market: one issuer''s curve.';
COMMENT ON COLUMN bond_quotes.is_simulated IS 'True for the demo''s made-up markets.';
-- The other columns get their comments from curvelib/fields.py.

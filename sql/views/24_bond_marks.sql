CREATE OR REPLACE VIEW bond_marks AS
WITH unquoted AS NOT MATERIALIZED (
    FROM private.marks
    ANTI JOIN private.bond_quotes AS that_day
        ON that_day.market = marks.market AND that_day.bond_id = marks.bond_id AND that_day.quote_date = marks.curve_date
),
traded AS (
    SELECT
        marks.*, trade.quote_date AS last_trade_date, trade.clean_price AS last_trade_clean_price,
        trade.yield_pct AS last_trade_yield_pct
    FROM private.marks
    JOIN private.bond_quotes AS trade
        ON trade.market = marks.market AND trade.bond_id = marks.bond_id AND trade.quote_date = marks.curve_date
    UNION ALL
    -- Only a bond with no quote that day looks back: an ASOF join sorts every quote that it is given, even for one date.
    SELECT unquoted.*, trade.quote_date, trade.clean_price, trade.yield_pct
    FROM unquoted
    ASOF LEFT JOIN (FROM private.bond_quotes SEMI JOIN unquoted USING (market, bond_id)) AS trade
        ON trade.market = unquoted.market AND trade.bond_id = unquoted.bond_id AND trade.quote_date < unquoted.curve_date
),
marked AS (
    SELECT
        traded.*, fits.model, fits.settlement_date, fits.newest_quote_age_days, fits.is_stale, fits.is_simulated,
        curve_index_ratio AS index_ratio
    FROM traded
    JOIN private.marked_days USING (market, curve_date)
    JOIN fit_diagnostics AS fits USING (market, curve_date, model)
    LEFT JOIN private.linker_factors ON curve_market = market AND curve_day = curve_date AND curve_bond = bond_id
)
SELECT
    marked.market,
    marked.curve_date,
    marked.bond_id,
    marked.model,
    marked.settlement_date,
    marked.maturity_date,
    marked.coupon_pct,
    marked.clean_price,
    marked.accrued_interest,
    marked.clean_price + marked.accrued_interest AS dirty_price,
    marked.yield_pct,
    marked.yield_pct - 1.96 * marked.yield_std_error_bp / 100 AS yield_low_pct,
    marked.yield_pct + 1.96 * marked.yield_std_error_bp / 100 AS yield_high_pct,
    marked.clean_price_low,
    marked.clean_price_high,
    marked.last_trade_date,
    marked.last_trade_clean_price,
    marked.last_trade_yield_pct,
    marked.newest_quote_age_days,
    marked.is_extrapolated,
    marked.is_stale,
    marked.is_simulated,
    marked.failure,
    marked.index_ratio,
    (marked.clean_price + marked.accrued_interest) * marked.index_ratio AS money_dirty_price
FROM marked;

COMMENT ON VIEW bond_marks IS 'One row per market, curve_date and outstanding bond_id, whether or not it traded. These are model values, not quotes.';
COMMENT ON COLUMN bond_marks.curve_date IS 'The date of the mark.';
COMMENT ON COLUMN bond_marks.bond_id IS 'The bond''s identifier.';
COMMENT ON COLUMN bond_marks.model IS 'The first of the market''s mark_models that is ok, else the date''s best model.';
COMMENT ON COLUMN bond_marks.settlement_date IS 'The date for which the prices hold.';
COMMENT ON COLUMN bond_marks.maturity_date IS 'When the bond is repaid.';
COMMENT ON COLUMN bond_marks.coupon_pct IS 'The annual coupon, percent of face.';
COMMENT ON COLUMN bond_marks.clean_price IS 'The mark per 100 face: the curve''s price, with the bond''s premium if the model has premia, and with its own spread on earlier dates.';
COMMENT ON COLUMN bond_marks.accrued_interest IS 'At settlement, per 100 face.';
COMMENT ON COLUMN bond_marks.dirty_price IS 'clean_price plus accrued_interest.';
COMMENT ON COLUMN bond_marks.yield_pct IS 'The mark as a yield, in the market''s formula.';
COMMENT ON COLUMN bond_marks.yield_low_pct IS 'The low end of the 95% band for a trade on this date. NULL unless the model has premia and fits such bonds.';
COMMENT ON COLUMN bond_marks.yield_high_pct IS 'The high end of that band.';
COMMENT ON COLUMN bond_marks.clean_price_low IS 'The clean price at yield_high_pct.';
COMMENT ON COLUMN bond_marks.clean_price_high IS 'The clean price at yield_low_pct.';
COMMENT ON COLUMN bond_marks.last_trade_date IS 'The bond''s latest quote up to curve_date, however old, fitted or not. NULL if it has none.';
COMMENT ON COLUMN bond_marks.last_trade_clean_price IS 'That quote''s clean price.';
COMMENT ON COLUMN bond_marks.last_trade_yield_pct IS 'That quote''s yield.';
COMMENT ON COLUMN bond_marks.newest_quote_age_days IS 'Business days since the curve''s newest quote; 0 on a day with trades.';
COMMENT ON COLUMN bond_marks.is_extrapolated IS 'True for a bond longer than any that was fitted, or shorter than min_years.';
COMMENT ON COLUMN bond_marks.is_stale IS 'True when the quotes or the market''s settings changed after the fit: run it again.';
COMMENT ON COLUMN bond_marks.failure IS 'Why the prices are NULL: the curve could not be loaded, or failed on this date''s bonds. The next run tries again.';
COMMENT ON COLUMN bond_marks.index_ratio IS 'In a real market, whose prices are real: what turns them into money. NULL if the index or the bond''s base value is unknown.';
COMMENT ON COLUMN bond_marks.money_dirty_price IS 'dirty_price times index_ratio: what a buyer would pay per 100 face.';

CREATE OR REPLACE VIEW bond_fits AS
WITH every_fit AS NOT MATERIALIZED (
    SELECT market AS curve_market, curve_date AS curve_day, model AS curve_model, status, is_best FROM private.fits
)
SELECT
    curve_market AS market,
    curve_day AS curve_date,
    curve_model AS model,
    bond_id,
    is_used,
    quote_date,
    weight,
    dirty_price,
    model_dirty_price,
    yield_error_bp,
    holdout_error_bp,
    status,
    is_best,
    starts_with(curve_market, 'demo_') AS is_simulated,
    premium_bp,
    premium_std_error_bp,
    holdout_premium_bp
FROM private.bonds_of_fits('every_fit');

COMMENT ON VIEW bond_fits IS 'One row per market, curve_date, model and bond_id, for ok and rejected fits. Errors are market minus model.';
COMMENT ON COLUMN bond_fits.bond_id IS 'The bond''s identifier.';
COMMENT ON COLUMN bond_fits.is_used IS 'False for a bond that is priced but not fitted.';
COMMENT ON COLUMN bond_fits.quote_date IS 'The date of the quote; before curve_date if it was carried forward.';
COMMENT ON COLUMN bond_fits.weight IS 'The bond''s weight on its squared price error; sums to 1.';
COMMENT ON COLUMN bond_fits.dirty_price IS 'The quote, at the curve''s settlement date, per 100 face.';
COMMENT ON COLUMN bond_fits.model_dirty_price IS 'The bond''s cash flows discounted on the curve.';
COMMENT ON COLUMN bond_fits.yield_error_bp IS 'Market yield minus model yield: positive is cheap.';
COMMENT ON COLUMN bond_fits.holdout_error_bp IS 'The same against a fit without this bond, with any premium that the fit predicts for it; NULL if it is not scored.';
COMMENT ON COLUMN bond_fits.status IS 'The fit''s status: ok or rejected.';
COMMENT ON COLUMN bond_fits.is_best IS 'True for the date''s best model.';
COMMENT ON COLUMN bond_fits.premium_bp IS 'The part of yield_error_bp that the model explains as the bond''s own premium. NULL unless the fit is ok and its family has premia.';
COMMENT ON COLUMN bond_fits.premium_std_error_bp IS 'The standard error of that premium.';
COMMENT ON COLUMN bond_fits.holdout_premium_bp IS 'The premium that a fit without this bond predicts for it. Add holdout_error_bp for the gap to that fit''s curve.';

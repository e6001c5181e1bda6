-- One row per fit to quotes. It is stale if its date has been prepared anew since, from other inputs or by another version.
CREATE OR REPLACE VIEW private.fit_states AS
SELECT
    fit.market,
    fit.curve_date,
    fit.part AS model,
    NOT (starts_with(fit.made_from, day.made_from) AND starts_with(fit.versions, day.versions)) AS is_stale,
    split_part(fit.made_from, '/', 1) || is_stale AS prepared_from
FROM private.stage_state AS fit
JOIN private.stage_state AS day USING (market, curve_date)
WHERE fit.stage = 'fit' AND day.stage = 'prepare';

CREATE OR REPLACE VIEW fit_diagnostics AS
SELECT
    fits.* EXCLUDE (run_id, known_from, curve_state_parts, is_held),
    days.settlement_date,
    days.liquidity_measure,
    days.effective_bond_count,
    days.newest_quote_age_days,
    coalesce(states.is_stale, false) AS is_stale,
    fits.run_id,
    starts_with(fits.market, 'demo_') AS is_simulated,
    days.is_imported,
    fits.is_held
FROM private.fits
JOIN private.days USING (market, curve_date)
LEFT JOIN private.fit_states AS states USING (market, curve_date, model);

COMMENT ON VIEW fit_diagnostics IS 'One row per market, curve_date and model, whatever became of the fit.';
COMMENT ON COLUMN fit_diagnostics.family IS 'The family that the model belongs to.';
COMMENT ON COLUMN fit_diagnostics.status IS 'ok, rejected (fitted, but not a believable curve) or failed.';
COMMENT ON COLUMN fit_diagnostics.reason IS 'Why the fit is not ok.';
COMMENT ON COLUMN fit_diagnostics.bond_count IS 'The number of bonds fitted.';
COMMENT ON COLUMN fit_diagnostics.parameter_count IS 'Free parameters; the effective number for a penalised model.';
COMMENT ON COLUMN fit_diagnostics.price_rmse IS 'Root mean squared price error, per 100 face.';
COMMENT ON COLUMN fit_diagnostics.price_rmspe_pct IS 'Root mean squared price error, percent of the market price.';
COMMENT ON COLUMN fit_diagnostics.r_squared IS '1 - SSE / SST on dirty prices.';
COMMENT ON COLUMN fit_diagnostics.adjusted_r_squared IS 'r_squared adjusted by (n - 1) / (n - k).';
COMMENT ON COLUMN fit_diagnostics.weighted_price_rmse IS 'price_rmse on weighted residuals.';
COMMENT ON COLUMN fit_diagnostics.weighted_price_rmspe_pct IS 'price_rmspe_pct on weighted residuals.';
COMMENT ON COLUMN fit_diagnostics.weighted_r_squared IS 'r_squared on weighted residuals.';
COMMENT ON COLUMN fit_diagnostics.yield_rmse_bp IS 'Root mean squared yield error on the fitted bonds.';
COMMENT ON COLUMN fit_diagnostics.holdout_yield_rmse_bp IS 'The same with each bond left out of the fit: the figure to compare models by.';
COMMENT ON COLUMN fit_diagnostics.holdout_bond_count IS 'The bonds scored: those quoted that day, without the shortest and the longest.';
COMMENT ON COLUMN fit_diagnostics.forward_roughness_bp IS 'How much the forward curve bends; lower is smoother.';
COMMENT ON COLUMN fit_diagnostics.has_usable_forwards IS 'Whether the forward curve is steady enough for the fit to be best.';
COMMENT ON COLUMN fit_diagnostics.shape IS 'The zero curve''s shape, such as rising or humped.';
COMMENT ON COLUMN fit_diagnostics.flags IS 'Warnings, such as a parameter at its bound or not identified.';
COMMENT ON COLUMN fit_diagnostics.is_best IS 'True for the one model that the macros use by default on this date.';
COMMENT ON COLUMN fit_diagnostics.settlement_date IS 'The date from which curve time is counted.';
COMMENT ON COLUMN fit_diagnostics.liquidity_measure IS 'What the day''s liquidity weights come from.';
COMMENT ON COLUMN fit_diagnostics.effective_bond_count IS '1 / the sum of squared liquidity weights.';
COMMENT ON COLUMN fit_diagnostics.newest_quote_age_days IS 'Business days since the newest fitted quote; 0 on a day with trades.';
COMMENT ON COLUMN fit_diagnostics.is_stale IS 'True when the quotes or the market''s settings changed after this fit: run it again.';
COMMENT ON COLUMN fit_diagnostics.run_id IS 'The run that made the fit.';
COMMENT ON COLUMN fit_diagnostics.is_imported IS 'True for a publisher''s own curve, which was stored as given and not fitted.';
COMMENT ON COLUMN fit_diagnostics.is_held IS 'True for an ok fit whose curve is not published: curve_verdicts says why.';

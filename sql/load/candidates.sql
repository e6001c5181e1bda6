-- A fit to quotes that have since changed does not compete with fresh ones.
SELECT curve_date, model, family, holdout_yield_rmse_bp, holdout_bond_count, has_usable_forwards
FROM fit_diagnostics
WHERE market = $market
    AND curve_date IN (SELECT curve_date FROM loaded_fits)
    AND status = 'ok'
    AND NOT is_stale
    AND list_contains($competing::VARCHAR[], model);

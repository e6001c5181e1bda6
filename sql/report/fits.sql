-- Every model's fit on $day, the best first, beside its hold-out error on its previous 60 curves.
WITH earlier AS (
    SELECT model, holdout_yield_rmse_bp
    FROM fit_diagnostics
    WHERE market = $market AND curve_date < $day AND status = 'ok' AND NOT is_held
        AND holdout_yield_rmse_bp IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY model ORDER BY curve_date DESC) <= 60
),
usual AS (
    SELECT model, median(holdout_yield_rmse_bp) AS usual_holdout_bp, count(*) AS earlier_count
    FROM earlier
    GROUP BY model
),
bonds AS (
    SELECT
        model,
        count(*) FILTER (fits.quote_date < curve_date) AS carried_count,
        min(fits.quote_date) AS oldest_quote_date,
        min(maturity_date) AS first_maturity_date,
        max(maturity_date) AS last_maturity_date
    FROM bond_fits AS fits
    INNER JOIN bond_quotes USING (market, quote_date, bond_id)
    WHERE market = $market AND curve_date = $day AND is_used
    GROUP BY model
)
SELECT
    model, family, CASE WHEN is_held THEN 'held' ELSE status END AS status, reason,
    is_best AND NOT is_held AS is_best, is_stale, is_imported, settlement_date, shape, flags, has_usable_forwards,
    bond_count, parameter_count, yield_rmse_bp, holdout_yield_rmse_bp, holdout_bond_count, forward_roughness_bp,
    usual_holdout_bp, coalesce(earlier_count, 0) AS earlier_count,
    newest_quote_age_days, carried_count, oldest_quote_date, liquidity_measure,
    (first_maturity_date - settlement_date) / 365 AS shortest_years,
    (last_maturity_date - settlement_date) / 365 AS longest_years
FROM fit_diagnostics
LEFT JOIN usual USING (model)
LEFT JOIN bonds USING (model)
WHERE market = $market AND curve_date = $day
ORDER BY is_best DESC, status = 'ok' DESC, holdout_yield_rmse_bp NULLS LAST, model;

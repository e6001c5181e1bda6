-- The fits that this load has replaced by their equals: the same diagnostics, the same parameters and the same curve.
WITH same_fits AS (
    SELECT * EXCLUDE (
        run_id, known_from, inputs_hash, settings_hash, is_best, is_held,
        known_until, new_run_id, new_inputs_hash, new_settings_hash
    )
    FROM private.replaced_fits
    WHERE market = $market AND known_until = $now
    INTERSECT
    SELECT * EXCLUDE (run_id, known_from, inputs_hash, settings_hash, is_best, is_held)
    FROM private.fits
    WHERE market = $market AND known_from = $now
),
moved_curves AS (
    SELECT curve_day, curve_model, curve_settlement_day, curve_log_discounts, curve_forwards, curve_par_pcts
    FROM private.replaced_curves
    WHERE curve_market = $market AND curve_known_until = $now
    EXCEPT
    SELECT curve_day, curve_model, curve_settlement_day, curve_log_discounts, curve_forwards, curve_par_pcts
    FROM private.curves
    WHERE curve_market = $market AND curve_day IN (SELECT curve_date FROM same_fits)
)
SELECT curve_date, model, known_from
FROM private.replaced_fits
SEMI JOIN same_fits USING (curve_date, model)
ANTI JOIN moved_curves ON curve_day = curve_date AND curve_model = model
WHERE market = $market AND known_until = $now;

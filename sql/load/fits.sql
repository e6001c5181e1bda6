-- Reads staged_fits, staged_parameters, staged_bond_fits and staged_curves. Other models' fits stay in place.
DELETE FROM private.fits AS old USING loaded_fits AS new
WHERE old.market = $market AND old.curve_date = new.curve_date AND old.model = new.model;

DELETE FROM private.parameters AS old USING loaded_fits AS new
WHERE old.market = $market AND old.curve_date = new.curve_date AND old.model = new.model;

DELETE FROM private.bond_fits AS old USING loaded_fits AS new
WHERE old.market = $market AND old.curve_date = new.curve_date AND old.model = new.model;

DELETE FROM private.curves USING loaded_fits AS new
WHERE curve_market = $market AND curve_day = new.curve_date AND curve_model = new.model;

INSERT INTO private.fits BY NAME
SELECT $market AS market, $run_id AS run_id, $now AS known_from, days.inputs_hash, false AS is_best, fits.*
FROM staged_fits AS fits
JOIN staged_days AS days USING (curve_date)
WHERE curve_date IN (FROM loaded_days)
ORDER BY curve_date, model;

INSERT INTO private.parameters BY NAME
SELECT $market AS market, * FROM staged_parameters WHERE curve_date IN (FROM loaded_days);

INSERT INTO private.bond_fits BY NAME
SELECT $market AS market, * FROM staged_bond_fits WHERE curve_date IN (FROM loaded_days);

INSERT INTO private.curves BY NAME
SELECT
    $market AS curve_market,
    curve_date AS curve_day,
    model AS curve_model,
    false AS is_best_curve,
    * EXCLUDE (curve_date, model)
FROM staged_curves
WHERE curve_date IN (FROM loaded_days);

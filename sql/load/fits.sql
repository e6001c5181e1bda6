-- Reads staged_days, staged_fits, staged_parameters, staged_bond_fits and staged_curves.
SELECT error('a load holds two fits for one date and model') FROM staged_fits GROUP BY curve_date, model HAVING count(*) > 1;

INSERT INTO private.fits BY NAME
SELECT $market AS market, $run_id AS run_id, $now AS known_from, days.inputs_hash, false AS is_best, fits.*
FROM staged_fits AS fits
JOIN staged_days AS days USING (curve_date)
ORDER BY curve_date, model;

INSERT INTO private.parameters BY NAME SELECT $market AS market, * FROM staged_parameters;

-- A bond's price and weight repeat from model to model, so in this order they take little space.
INSERT INTO private.bond_fits BY NAME
SELECT $market AS market, * FROM staged_bond_fits ORDER BY curve_date, bond_id, weight, model;

INSERT INTO private.curves BY NAME
SELECT
    $market AS curve_market,
    curve_date AS curve_day,
    model AS curve_model,
    false AS is_best_curve,
    * EXCLUDE (curve_date, model)
FROM staged_curves;

-- name: days
-- Reads staged_days.
DELETE FROM private.days WHERE market = $market AND curve_date IN (SELECT curve_date FROM staged_days);
INSERT INTO private.days BY NAME SELECT $market AS market, * FROM staged_days;

-- name: drop_days
DELETE FROM private.days WHERE market = $market AND curve_date IN (FROM dropped_days);
DELETE FROM private.stage_state WHERE market = $market AND stage = 'fit' AND curve_date IN (FROM dropped_days);

-- name: dropped_fits
SELECT curve_date, model, 'withdrawn' AS cause FROM private.fits SEMI JOIN dropped_days USING (curve_date) WHERE market = $market;

-- name: fits
-- Reads staged_fits, staged_parameters, staged_priced_bonds, staged_bond_errors and staged_curves.
SELECT error('a load holds two fits for one date and model') FROM staged_fits GROUP BY curve_date, model HAVING count(*) > 1;

INSERT INTO private.fits BY NAME
SELECT
    $market AS market, $run_id AS run_id, $now AS known_from, false AS is_best, * EXCLUDE (cause, curve_state),
    -- Only short text is compressed.
    [substr(curve_state, first, 1000) FOR first IN range(1, length(curve_state) + 1, 1000)] AS curve_state_parts
FROM staged_fits
ORDER BY curve_date, model;

INSERT INTO private.parameters BY NAME SELECT $market AS market, * FROM staged_parameters;

INSERT INTO private.priced_bonds BY NAME SELECT $market AS market, $load_id AS load_id, * FROM staged_priced_bonds;
INSERT INTO private.bond_errors BY NAME SELECT $market AS market, $load_id AS load_id, * FROM staged_bond_errors;

INSERT INTO private.curves BY NAME
SELECT
    $market AS curve_market,
    curve_date AS curve_day,
    model AS curve_model,
    false AS is_best_curve,
    * EXCLUDE (curve_date, model)
FROM staged_curves;

-- name: forget_revisions
-- Reads identical. Each new fit keeps its own run, and is known from when its equal was first stored.
UPDATE private.fits SET known_from = identical.known_from
FROM identical
WHERE market = $market AND fits.curve_date = identical.curve_date AND fits.model = identical.model;

DELETE FROM private.replaced_fits AS old USING identical
WHERE market = $market AND known_until = $now AND old.curve_date = identical.curve_date AND old.model = identical.model;

DELETE FROM private.replaced_curves USING identical
WHERE curve_market = $market AND curve_known_until = $now AND curve_day = curve_date AND curve_model = model;

-- name: identical_fits
-- The fits that this load has replaced by their equals: the same diagnostics, the same parameters and the same curve.
WITH same_fits AS (
    SELECT * EXCLUDE (run_id, known_from, is_best, is_held, known_until, new_run_id, cause)
    FROM private.replaced_fits
    WHERE market = $market AND known_until = $now
    INTERSECT
    SELECT * EXCLUDE (run_id, known_from, is_best, is_held)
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

-- name: replaced_fits
-- Reads staged_fits. Other models' fits stay in place.
SELECT curve_date, model, coalesce(cause, 'inputs') AS cause
FROM staged_fits
SEMI JOIN (FROM private.fits WHERE market = $market) USING (curve_date, model);

-- name: retire_fits
-- Reads outgoing: the curve_date and model of each fit to remove, and the cause.
-- Its row and its curve are kept, so that it can be read as it was known at a past moment.
INSERT INTO private.replaced_fits BY NAME
SELECT fits.*, cause, $now AS known_until, $run_id AS new_run_id
FROM private.fits
JOIN outgoing USING (curve_date, model)
WHERE market = $market;

INSERT INTO private.replaced_curves BY NAME
SELECT curves.*, fits.known_from AS curve_known_from, $now AS curve_known_until
FROM private.fits
JOIN outgoing USING (curve_date, model)
JOIN private.curves ON curve_market = market AND curve_day = curve_date AND curve_model = model
WHERE market = $market AND curve_market = $market;

DELETE FROM private.fits AS old USING outgoing
WHERE old.market = $market AND old.curve_date = outgoing.curve_date AND old.model = outgoing.model;

DELETE FROM private.parameters AS old USING outgoing
WHERE old.market = $market AND old.curve_date = outgoing.curve_date AND old.model = outgoing.model;

DELETE FROM private.bond_errors AS old USING outgoing
WHERE old.market = $market AND old.curve_date = outgoing.curve_date AND old.model = outgoing.model;

DELETE FROM private.priced_bonds AS old
WHERE market = $market AND NOT EXISTS (
    FROM private.bond_errors AS kept WHERE kept.market = $market AND kept.curve_date = old.curve_date AND kept.load_id = old.load_id
);

DELETE FROM private.older_bond_fits AS old USING outgoing
WHERE old.market = $market AND old.curve_date = outgoing.curve_date AND old.model = outgoing.model;

DELETE FROM private.curves USING outgoing
WHERE curve_market = $market AND curve_day = outgoing.curve_date AND curve_model = outgoing.model;

-- name: dropped_days
CREATE OR REPLACE TEMP TABLE dropped_days AS
SELECT curve_date
FROM private.days
WHERE market = $market AND is_imported = $is_imported AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

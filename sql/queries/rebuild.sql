-- These run on a rebuilt store, with the one that it will replace attached as `former`.

-- name: changed_curves
-- One row per published curve that is gone, or has moved. Best is a curve of its own, since another model may take its place.
WITH old AS (
    SELECT *, unnest(if(is_best_curve, [curve_model, 'best'], [curve_model])) AS model FROM former.private.curves
    WHERE curve_market = $market
),
new AS (
    SELECT *, unnest(if(is_best_curve, [curve_model, 'best'], [curve_model])) AS model FROM private.curves
    WHERE curve_market = $market
)
SELECT
    curve_day::VARCHAR AS curve_date, model, new.curve_model IS NULL AS is_lost,
    coalesce(100 * list_max([
        abs(pair[1] - pair[2]) FOR pair IN list_zip(old.curve_par_pcts, new.curve_par_pcts) IF isfinite(pair[1] - pair[2])
    ]), 0) AS moved_bp
FROM old
LEFT JOIN new USING (curve_day, model)
WHERE old.curve_log_discounts IS DISTINCT FROM new.curve_log_discounts
ORDER BY ALL;

-- name: carry_history
-- What was known before $now is what the former store knew. Whatever differs becomes known at $now.
CREATE OR REPLACE TEMP TABLE former_curves AS
FROM former.private.curves UNION ALL BY NAME FROM former.private.held_curves;

CREATE OR REPLACE TEMP TABLE identical AS
WITH same_fits AS (
    SELECT COLUMNS(* EXCLUDE (run_id, known_from, is_best, is_held)) FROM former.private.fits
    INTERSECT
    SELECT COLUMNS(* EXCLUDE (run_id, known_from, is_best, is_held)) FROM private.fits
),
moved_curves AS (
    SELECT curve_market AS market, curve_day AS curve_date, curve_model AS model
    FROM former_curves AS old
    JOIN (FROM private.curves UNION ALL BY NAME FROM private.held_curves) AS new USING (curve_market, curve_day, curve_model)
    WHERE old.curve_settlement_day <> new.curve_settlement_day OR old.curve_log_discounts <> new.curve_log_discounts
        OR old.curve_forwards <> new.curve_forwards OR old.curve_par_pcts IS DISTINCT FROM new.curve_par_pcts
)
SELECT market, curve_date, model, known_from
FROM former.private.fits
SEMI JOIN same_fits USING (market, curve_date, model)
ANTI JOIN moved_curves USING (market, curve_date, model);

UPDATE private.fits SET known_from = $now;
UPDATE private.fits SET known_from = identical.known_from
FROM identical
WHERE fits.market = identical.market AND fits.curve_date = identical.curve_date AND fits.model = identical.model;

DELETE FROM private.replaced_fits;
INSERT INTO private.replaced_fits BY NAME FROM former.private.replaced_fits;
INSERT INTO private.replaced_fits BY NAME
SELECT old.*, 'rebuild' AS cause, $now AS known_until, coalesce(new.run_id, last_run_id, old.run_id) AS new_run_id
FROM former.private.fits AS old
ANTI JOIN identical USING (market, curve_date, model)
LEFT JOIN private.fits AS new USING (market, curve_date, model)
LEFT JOIN (SELECT market, arg_max(run_id, last_write_at) AS last_run_id FROM private.runs GROUP BY market) USING (market);

DELETE FROM private.replaced_curves;
INSERT INTO private.replaced_curves BY NAME FROM former.private.replaced_curves;
INSERT INTO private.replaced_curves BY NAME
SELECT former_curves.*, known_from AS curve_known_from, known_until AS curve_known_until
FROM private.replaced_fits
JOIN former_curves ON curve_market = market AND curve_day = curve_date AND curve_model = model
WHERE known_until = $now;

INSERT INTO private.runs BY NAME FROM former.private.runs;

DELETE FROM private.changes;
INSERT INTO private.changes BY NAME FROM former.private.changes;

DELETE FROM private.holds;
INSERT INTO private.holds BY NAME
SELECT old.* REPLACE (coalesce(hold_end, CASE WHEN is_held IS NOT true THEN $now END) AS hold_end)
FROM former.private.holds AS old
LEFT JOIN private.fits ON market = hold_market AND curve_date = hold_day AND model = hold_model;
INSERT INTO private.holds
SELECT market, curve_date, model, $now, NULL
FROM private.fits
ANTI JOIN private.holds ON market = hold_market AND curve_date = hold_day AND model = hold_model AND hold_end IS NULL
WHERE is_held;

DELETE FROM private.best_choices;
INSERT INTO private.best_choices BY NAME FROM former.private.best_choices;
INSERT INTO private.best_choices
WITH chosen AS (
    SELECT market, curve_date, any_value(model) FILTER (is_best) AS model FROM private.fits GROUP BY market, curve_date
),
noted AS (
    SELECT choice_market AS market, choice_day AS curve_date, last(choice_model ORDER BY choice_known_from) AS model
    FROM private.best_choices
    GROUP BY choice_market, choice_day
)
SELECT market, curve_date, chosen.model, $now
FROM chosen
LEFT JOIN noted USING (market, curve_date)
WHERE chosen.model IS DISTINCT FROM noted.model;

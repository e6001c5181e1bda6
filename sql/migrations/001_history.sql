-- What refits have replaced, so that a curve can be read as it was known at a past moment.

-- One row per fit that was replaced or withdrawn. The new_ columns describe what replaced it, if anything did.
CREATE TABLE private.replaced_fits AS
SELECT
    *,
    NULL::TIMESTAMP AS known_until,
    NULL::VARCHAR AS new_run_id,
    NULL::VARCHAR AS new_inputs_hash,
    NULL::VARCHAR AS new_settings_hash
FROM private.fits
LIMIT 0;

-- The curves of those that were ok.
CREATE TABLE private.replaced_curves AS
SELECT *, NULL::TIMESTAMP AS curve_known_from, NULL::TIMESTAMP AS curve_known_until
FROM private.curves
LIMIT 0;

-- One row each time that a date's best model changes. It can change with no refit, when another model is added.
CREATE TABLE private.best_choices (
    choice_market VARCHAR NOT NULL,
    choice_day DATE NOT NULL,
    choice_model VARCHAR,
    choice_known_from TIMESTAMP NOT NULL
);

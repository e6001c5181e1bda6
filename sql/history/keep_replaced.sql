-- Reads staged_fits and staged_days.
CREATE OR REPLACE TEMP TABLE outgoing AS
SELECT
    old.*,
    days.inputs_hash AS new_inputs_hash,
    new.settings_hash AS new_settings_hash
FROM private.fits AS old
JOIN staged_fits AS new USING (curve_date, model)
JOIN staged_days AS days USING (curve_date)
WHERE old.market = $market AND curve_date IN (FROM loaded_days);

INSERT INTO private.replaced_fits BY NAME
SELECT *, $now AS known_until, $run_id AS new_run_id FROM outgoing;

INSERT INTO private.replaced_curves BY NAME
SELECT curves.*, outgoing.known_from AS curve_known_from, $now AS curve_known_until
FROM private.curves
JOIN outgoing ON curve_day = outgoing.curve_date AND curve_model = outgoing.model
WHERE curve_market = $market;

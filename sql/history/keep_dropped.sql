CREATE OR REPLACE TEMP TABLE outgoing AS
SELECT * FROM private.fits WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

INSERT INTO private.replaced_fits BY NAME
SELECT *, $now AS known_until, $run_id AS new_run_id FROM outgoing;

INSERT INTO private.replaced_curves BY NAME
SELECT curves.*, outgoing.known_from AS curve_known_from, $now AS curve_known_until
FROM private.curves
JOIN outgoing ON curve_day = outgoing.curve_date AND curve_model = outgoing.model
WHERE curve_market = $market;

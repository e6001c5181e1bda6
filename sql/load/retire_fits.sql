-- Reads outgoing: the curve_date and model of each fit to remove, and the hashes of any fit that replaces it.
-- Its row and its curve are kept, so that it can be read as it was known at a past moment.
INSERT INTO private.replaced_fits BY NAME
SELECT fits.*, new_inputs_hash, new_settings_hash, $now AS known_until, $run_id AS new_run_id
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

DELETE FROM private.bond_fits AS old USING outgoing
WHERE old.market = $market AND old.curve_date = outgoing.curve_date AND old.model = outgoing.model;

DELETE FROM private.curves USING outgoing
WHERE curve_market = $market AND curve_day = outgoing.curve_date AND curve_model = outgoing.model;

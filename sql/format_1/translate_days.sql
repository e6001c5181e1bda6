-- Reads day_hashes. A fit that was stale keeps its old hash, and so stays stale.
-- Comparing settlement dates catches a holiday that the holidays package has moved since.
UPDATE private.fits
SET inputs_hash = new_hash
FROM day_hashes
JOIN private.days USING (curve_date, settlement_date)
WHERE fits.market = $market AND days.market = $market AND fits.curve_date = days.curve_date
    AND fits.inputs_hash = old_hash AND days.inputs_hash = old_hash;

UPDATE private.days
SET inputs_hash = new_hash
FROM day_hashes
WHERE market = $market AND days.curve_date = day_hashes.curve_date
    AND days.settlement_date = day_hashes.settlement_date AND inputs_hash = old_hash;

-- Dates whose quotes have all been withdrawn.
CREATE OR REPLACE TEMP TABLE dropped AS SELECT unnest($curve_dates::DATE[]) AS day;
DELETE FROM private.days WHERE market = $market AND curve_date IN (FROM dropped);
DELETE FROM private.bond_quotes WHERE market = $market AND quote_date IN (FROM dropped);
DELETE FROM private.fits WHERE market = $market AND curve_date IN (FROM dropped);
DELETE FROM private.parameters WHERE market = $market AND curve_date IN (FROM dropped);
DELETE FROM private.bond_fits WHERE market = $market AND curve_date IN (FROM dropped);
DELETE FROM private.curves WHERE curve_market = $market AND curve_day IN (FROM dropped);

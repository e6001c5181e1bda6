DELETE FROM private.days WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));
DELETE FROM private.bond_quotes WHERE market = $market AND quote_date IN (SELECT unnest($curve_dates::DATE[]));
DELETE FROM private.verdicts WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

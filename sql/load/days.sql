-- Reads staged_days and staged_bond_quotes.
SELECT error('a load holds two quotes for one bond and date')
FROM staged_bond_quotes
GROUP BY quote_date, bond_id
HAVING count(*) > 1;

DELETE FROM private.days WHERE market = $market AND curve_date IN (SELECT curve_date FROM staged_days);
INSERT INTO private.days BY NAME SELECT $market AS market, * FROM staged_days;

DELETE FROM private.bond_quotes WHERE market = $market AND quote_date IN (SELECT curve_date FROM staged_days);
INSERT INTO private.bond_quotes BY NAME SELECT $market AS market, * FROM staged_bond_quotes;

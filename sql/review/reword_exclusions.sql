-- Reads reworded.
UPDATE private.bond_quotes AS quotes
SET exclusion_reason = reworded.exclusion_reason
FROM reworded
WHERE market = $market AND quotes.quote_date = reworded.quote_date AND quotes.bond_id = reworded.bond_id;

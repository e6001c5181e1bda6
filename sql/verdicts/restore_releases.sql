-- Reads saved.
INSERT INTO private.releases
SELECT $market, curve_date::DATE, quotes_hash, released_at::TIMESTAMP, release_reason FROM saved;

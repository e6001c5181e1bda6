SELECT curve_date, quotes_hash, released_at, release_reason FROM private.releases WHERE market = $market ORDER BY ALL;

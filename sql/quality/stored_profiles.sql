SELECT * EXCLUDE (market, inputs_hash) FROM private.day_profiles WHERE market = $market ORDER BY quote_date;

SELECT quote_date, inputs_hash FROM private.day_profiles WHERE market = $market;

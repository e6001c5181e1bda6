SELECT curve_date, inputs_hash FROM private.days WHERE market = $market AND NOT is_imported;

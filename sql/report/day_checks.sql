SELECT check_name, reason FROM day_checks WHERE market = $market AND quote_date = $day AND NOT is_passed ORDER BY check_name;

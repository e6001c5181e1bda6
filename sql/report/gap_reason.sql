SELECT reason FROM curve_gaps WHERE market = $market AND curve_date = $day;

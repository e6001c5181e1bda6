SELECT verdict, reasons FROM curve_verdicts WHERE market = $market AND curve_date = $curve_date;

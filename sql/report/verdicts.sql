-- The verdict on $day, unless it passed, and the latest of any held days after it.
SELECT curve_date, verdict, reasons, release_reason
FROM curve_verdicts
WHERE market = $market AND curve_date BETWEEN $day AND $until AND verdict <> 'pass'
QUALIFY curve_date = $day OR curve_date = max(curve_date) OVER ()
ORDER BY curve_date;

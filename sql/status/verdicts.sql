-- The held days and then those that are warned of, newest first.
SELECT market, curve_date, verdict, reasons
FROM curve_verdicts
WHERE verdict IN ('held', 'warn')
ORDER BY market, verdict, curve_date DESC;

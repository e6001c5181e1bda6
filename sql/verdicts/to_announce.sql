-- The held and warned days that were asked for, or to which this run gave that verdict.
-- A day that awaits its first fits is left to the run that makes them.
SELECT curve_date, verdict, reasons
FROM private.verdicts
WHERE market = $market
    AND verdict IN ('held', 'warn')
    AND curve_date IN (SELECT curve_date FROM private.fits WHERE market = $market AND status = 'ok')
    AND (
        run_id = $run_id
        OR curve_date IN (SELECT unnest($asked_dates::DATE[]))
        OR (verdict = 'held' AND curve_date BETWEEN $first_date::DATE AND $last_date::DATE)
    )
ORDER BY curve_date;

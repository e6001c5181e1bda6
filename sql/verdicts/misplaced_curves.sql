-- The ok fits that are published and should be held, or the reverse.
-- A fit to earlier quotes is never let out by a verdict on the present ones: it stays held until it is refitted.
SELECT curve_date, model, NOT is_held AS is_to_hold
FROM fit_diagnostics
JOIN curve_verdicts USING (market, curve_date)
WHERE market = $market AND status = 'ok'
    AND CASE WHEN verdict = 'held' THEN NOT is_held ELSE is_held AND NOT is_stale END;

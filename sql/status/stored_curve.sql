SELECT
    model,
    CASE WHEN is_held THEN 'held' ELSE status END AS status,
    CASE WHEN is_held THEN coalesce(reasons, 'it was fitted to earlier quotes, which were held') ELSE reason END AS reason,
    curve_state,
    (SELECT settlement_date FROM private.days WHERE market = $market AND curve_date = $curve_date) AS settlement_date
FROM private.fits
LEFT JOIN (FROM curve_verdicts WHERE verdict = 'held') AS held USING (market, curve_date)
WHERE market = $market AND curve_date = $curve_date AND (model = $model OR ($model = 'best' AND is_best));

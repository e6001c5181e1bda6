SELECT market, model, status, count(*) AS date_count, max(curve_date) AS latest_date, arg_max(reason, curve_date) AS reason
FROM fit_diagnostics
WHERE status <> 'ok'
GROUP BY ALL
ORDER BY market, date_count DESC, model, status;

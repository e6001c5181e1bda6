SELECT *
FROM curve_parameters
SEMI JOIN (FROM fit_diagnostics WHERE $model IN ('all', model) OR ($model = 'best' AND is_best))
    USING (market, curve_date, model)
WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date AND status = 'ok' AND NOT is_held
ORDER BY curve_date, model, parameter

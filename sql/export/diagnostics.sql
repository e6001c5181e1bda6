SELECT *
FROM fit_diagnostics
WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date
    AND ($model IN ('all', model) OR ($model = 'best' AND is_best))
ORDER BY curve_date, model

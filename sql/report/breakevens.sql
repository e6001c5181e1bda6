-- One row per tenor, on the page of a nominal market and on that of its real twin: the latest date that both have.
WITH twins AS (
    SELECT DISTINCT market[:-6] AS nominal_market
    FROM fit_diagnostics
    WHERE market IN ($market, $market || '_real') AND ends_with(market, '_real')
        AND market[:-6] IN (SELECT market FROM fit_diagnostics)
),
history AS (FROM twins, breakevens(nominal_market, tenors := [2, 5, 7, 10, 15, 20, 30]) WHERE curve_date <= $day)
SELECT
    * EXCLUDE (nominal_market),
    breakeven_forward(nominal_market, curve_date, 5, 10) AS five_year_five_year_pct
FROM (FROM history WHERE NOT is_extrapolated AND curve_date = (SELECT max(curve_date) FROM history))
ORDER BY tenor_years;

INSERT INTO private.best_choices
WITH chosen AS (
    SELECT curve_date, any_value(model) FILTER (is_best) AS model
    FROM private.fits
    WHERE market = $market AND curve_date IN (SELECT curve_date FROM loaded_fits)
    GROUP BY curve_date
),
noted AS (
    SELECT choice_day AS curve_date, last(choice_model ORDER BY choice_known_from) AS model
    FROM private.best_choices
    WHERE choice_market = $market AND choice_day IN (SELECT curve_date FROM loaded_fits)
    GROUP BY choice_day
)
SELECT $market, curve_date, chosen.model, $now
FROM chosen
LEFT JOIN noted USING (curve_date)
WHERE chosen.model IS DISTINCT FROM noted.model;

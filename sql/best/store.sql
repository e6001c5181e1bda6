-- Reads choices. Only flags that change are written.
UPDATE private.fits
SET is_best = NOT is_best
FROM choices
WHERE market = $market AND fits.curve_date = choices.curve_date
    AND is_best <> (fits.model IS NOT DISTINCT FROM choices.model);

UPDATE private.curves
SET is_best_curve = NOT is_best_curve
FROM choices
WHERE curve_market = $market AND curve_day = choices.curve_date
    AND is_best_curve <> (curve_model IS NOT DISTINCT FROM choices.model);

-- The record from which curve_as_of knows what was best at a past moment.
INSERT INTO private.best_choices
WITH noted AS (
    SELECT choice_day AS curve_date, last(choice_model ORDER BY choice_known_from) AS model
    FROM private.best_choices
    WHERE choice_market = $market AND choice_day IN (SELECT curve_date FROM choices)
    GROUP BY choice_day
)
SELECT $market, curve_date, choices.model, $now
FROM choices
LEFT JOIN noted USING (curve_date)
WHERE choices.model IS DISTINCT FROM noted.model;

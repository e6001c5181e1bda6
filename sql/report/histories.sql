-- One row per market and model, of $markets and $models. "best" stands for each date's best model.
-- To keep the page small, a date is the days since the one before, and a zero rate is its change in tenths of a basis
-- point since the last one given. zero_steps has a list for each of $history_tenor_months: NULL where it is far extrapolated.
WITH rates AS (
    SELECT
        market, unnest(CASE WHEN is_best THEN [model, 'best'] ELSE [model] END) AS series, model, curve_date, tenor_months,
        CASE WHEN NOT is_far_extrapolated THEN round(1000 * zero_pct)::INTEGER END AS zero
    FROM curve_points
    WHERE list_contains($markets, market) AND curve_date <= $until AND list_contains($history_tenor_months, tenor_months)
        AND (is_best OR list_contains($models, model))
),
stepped AS (
    SELECT
        *,
        zero - coalesce(lag(zero IGNORE NULLS) OVER by_date, 0) AS zero_step,
        curve_date - lag(curve_date, 1, DATE '1970-01-01') OVER by_date AS day_step
    FROM rates
    WHERE list_contains($models, series)
    WINDOW by_date AS (PARTITION BY market, series, tenor_months ORDER BY curve_date)
),
zeros AS (
    SELECT market, series, list(steps ORDER BY tenor_months) AS zero_steps
    FROM (SELECT market, series, tenor_months, list(zero_step ORDER BY curve_date) AS steps FROM stepped GROUP BY ALL)
    GROUP BY ALL
),
days AS (
    SELECT
        market, series,
        list(day_step ORDER BY curve_date) AS day_steps,
        list(round(holdout_yield_rmse_bp, 2) ORDER BY curve_date) AS errors_bp
    FROM (FROM stepped WHERE tenor_months = list_min($history_tenor_months))
    INNER JOIN fit_diagnostics USING (market, curve_date, model)
    GROUP BY ALL
)
SELECT market, series AS model, starts_with(market, 'demo_') AS is_simulated, day_steps, errors_bp, zero_steps
FROM days
INNER JOIN zeros USING (market, series)
ORDER BY market, series;

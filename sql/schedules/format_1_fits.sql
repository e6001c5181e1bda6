-- Format 1 kept conventions only in the record of each run. A date's quotes were priced by the last run that fitted it.
WITH fitted AS (
    SELECT
        market, curve_date, run_id,
        max(known_from) = max(max(known_from)) OVER (PARTITION BY market, curve_date) AS is_last
    FROM private.fits
    GROUP BY market, curve_date, run_id
)
SELECT
    fitted.market,
    market_settings,
    list(run_id ORDER BY curve_date, run_id) AS run_ids,
    list(curve_date ORDER BY curve_date, run_id) AS curve_dates,
    coalesce(list(curve_date) FILTER (is_last), []) AS priced_dates
FROM fitted
JOIN private.runs USING (run_id)
GROUP BY fitted.market, market_settings;

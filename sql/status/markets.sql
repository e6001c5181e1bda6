-- One row per market that has ever been given a file.
WITH curves AS (
    SELECT
        market,
        count(DISTINCT curve_date) FILTER (status = 'ok' AND NOT is_held) AS curve_count,
        min(curve_date) FILTER (status = 'ok' AND NOT is_held) AS first_curve_date,
        max(curve_date) FILTER (status = 'ok' AND NOT is_held) AS latest_curve_date,
        count(*) FILTER (status = 'failed') AS failed_fits,
        count(*) FILTER (status = 'rejected') AS rejected_fits,
        count(*) FILTER (is_stale) AS stale_fits
    FROM fit_diagnostics
    GROUP BY market
)
SELECT
    market,
    starts_with(market, 'demo_') AS is_simulated,
    coalesce(curve_count, 0) AS curve_count,
    first_curve_date,
    latest_curve_date,
    best.model AS best_model,
    best.holdout_yield_rmse_bp,
    best.newest_quote_age_days,
    (SELECT count(*) FROM curve_gaps WHERE market = markets.market) AS gap_count,
    coalesce(failed_fits, 0) AS failed_fits,
    coalesce(rejected_fits, 0) AS rejected_fits,
    coalesce(stale_fits, 0) AS stale_fits,
    (SELECT count(*) FROM quarantined_rows WHERE market = markets.market) AS quarantined_rows,
    (SELECT coalesce(sum(waiting_count), 0)::BIGINT FROM private.quote_days WHERE market = markets.market) AS waiting_quotes
FROM (SELECT DISTINCT market FROM private.files) AS markets
LEFT JOIN curves USING (market)
LEFT JOIN (SELECT * RENAME (curve_date AS latest_curve_date) FROM fit_diagnostics WHERE is_best) AS best
    USING (market, latest_curve_date)
ORDER BY market;

-- name: failures
SELECT market, model, status, count(*) AS date_count, max(curve_date) AS latest_date, arg_max(reason, curve_date) AS reason
FROM fit_diagnostics
WHERE status <> 'ok' AND NOT starts_with(reason, 'the day waits')
GROUP BY ALL
ORDER BY market, date_count DESC, model, status;

-- name: gaps
-- Newest first. Days that had input come before days that had none, since they need looking into.
SELECT market, curve_date, reason FROM curve_gaps WHERE reason <> 'not fitted yet' ORDER BY market, reason = 'no quotes', curve_date DESC;

-- name: latest_curves
SELECT market, curve_date, model, (tenor_months / 12)::INTEGER AS years,
    round(zero_pct, 3) AS zero_pct, round(forward_pct, 3) AS forward_pct, round(par_pct, 3) AS par_pct, is_extrapolated
FROM curve_points
WHERE list_contains($markets::VARCHAR[], market) AND is_best AND tenor_months IN (12, 24, 60, 120, 240, 360)
QUALIFY curve_date = max(curve_date) OVER (PARTITION BY market)
ORDER BY market, years;

-- name: markets
-- One row per market that has ever been given a file.
WITH curves AS (
    SELECT
        market,
        count(DISTINCT curve_date) FILTER (status = 'ok' AND NOT is_held) AS curve_count,
        min(curve_date) FILTER (status = 'ok' AND NOT is_held) AS first_curve_date,
        max(curve_date) FILTER (status = 'ok' AND NOT is_held) AS latest_curve_date,
        count(*) FILTER (status = 'failed' AND NOT starts_with(reason, 'the day waits')) AS failed_fits,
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
    (SELECT count(*) FROM curve_gaps WHERE market = markets.market AND reason = 'not fitted yet') AS unfitted_count,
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

-- name: outcome
-- Whether any of the dates has a curve from any of the models, and otherwise the likeliest reason.
WITH attempts AS (
    SELECT curve_date, status = 'ok' AS is_ok, model || ' ' || status || ': ' || reason AS reason, 1 AS priority
    FROM private.fits
    WHERE market = $market AND (family = 'imported' OR list_contains($models::VARCHAR[], model)) AND NOT is_held
    UNION ALL
    SELECT quote_date, false, 'the day is blocked: ' || block_reason, 0 FROM private.blocked_days WHERE market = $market
    UNION ALL
    SELECT curve_date, false, reason, CASE WHEN starts_with(reason, 'the day is held') OR starts_with(reason, 'the day waits') THEN 0 WHEN reason = 'no quotes' THEN 3 ELSE 2 END
    FROM curve_gaps
    WHERE market = $market
)
SELECT
    coalesce(bool_or(is_ok), false) AS has_curve,
    coalesce(bool_or(starts_with(reason, 'the day is held')), false) AS is_held,
    coalesce(
        first(curve_date || ': ' || reason ORDER BY priority, curve_date DESC, reason),
        'there are no usable quotes for the dates asked for'
    ) AS reason
FROM attempts
WHERE curve_date BETWEEN coalesce($first_date::DATE, curve_date) AND coalesce($last_date::DATE, curve_date)
    AND ($asked_dates::DATE[] IS NULL OR curve_date IN (SELECT unnest($asked_dates::DATE[])));

-- name: quarantine
-- Each kind of reason is shown by its latest example.
SELECT market, count(*) AS row_count, arg_max(reason, (file_id, row_number)) AS reason
FROM quarantined_rows
GROUP BY market, private.reason_kind(reason)
ORDER BY market, row_count DESC, 3;

-- name: run_counts
SELECT model, status, count(*) FROM private.fits WHERE run_id = $run_id GROUP BY ALL;

-- name: run_years
SELECT DISTINCT year(curve_date) FROM private.fits WHERE run_id = $run_id;

-- name: stored_curve
SELECT
    model,
    CASE WHEN is_held THEN 'held' ELSE status END AS status,
    CASE WHEN is_held THEN coalesce(reasons, 'it was fitted to earlier quotes, which were held') ELSE reason END AS reason,
    array_to_string(curve_state_parts, '') AS curve_state,
    (SELECT settlement_date FROM private.days WHERE market = $market AND curve_date = $curve_date) AS settlement_date
FROM private.fits
LEFT JOIN (FROM curve_verdicts WHERE verdict = 'held') AS held USING (market, curve_date)
WHERE market = $market AND curve_date = $curve_date AND (model = $model OR ($model = 'best' AND is_best));

-- name: verdicts
-- The held days and then those with a warning, newest first.
SELECT market, curve_date, verdict, reasons
FROM curve_verdicts
WHERE verdict IN ('held', 'warn')
ORDER BY market, verdict, curve_date DESC;

-- name: waiting
SELECT coalesce(sum(waiting_count), 0)::BIGINT AS quote_count FROM private.quote_days WHERE market = $market;

-- name: doubtful_days
-- One row per day that is blocked, held, or published with a warning, and per change that waits or is disputed.
-- Each has the run that made it so. A day that awaits its fits is left to the run that makes them.
SELECT
    market, curve_date,
    CASE WHEN verdict = 'held' THEN 'held' WHEN is_contested THEN 'held_change' ELSE 'warned' END AS kind,
    reasons, run_id, NULL AS source_file
FROM private.explained_verdicts
LEFT JOIN (SELECT market, curve_date, true AS is_contested FROM private.contested_days) USING (market, curve_date)
SEMI JOIN (FROM fit_diagnostics WHERE NOT is_stale) AS fitted
    ON fitted.market = explained_verdicts.market AND fitted.curve_date = explained_verdicts.curve_date
    AND (status = 'ok' OR verdict = 'held')
WHERE verdict IN ('held', 'warn')
UNION ALL
SELECT
    market, curve_date, if(severity = 'hold', 'held_change', 'disputed'),
    array_to_string(list(check_name || ': ' || message ORDER BY position)[:3], '; ')
        || if(count(*) > 3, '; and ' || count(*) - 3 || ' more', ''),
    max(run_id), CASE WHEN severity = 'hold' THEN source_file END
FROM private.unsettled_changes AS held
-- A publisher's later curve of the day has settled it.
WHERE NOT EXISTS (
    FROM private.imported_curves_in_force AS later
    WHERE later.market = held.market AND later.curve_date = held.curve_date AND later.file_id > held.file_id
)
GROUP BY market, curve_date, severity, file_id, source_file
UNION ALL
SELECT files.market, NULL, 'held', check_name || ': ' || message || '. Read it with other settings, or retract it', files.run_id, source_file
FROM private.findings
JOIN private.files USING (file_id)
WHERE stage = 'ingest' AND severity = 'hold' AND retracted_at IS NULL
UNION ALL
SELECT
    market, curve_date, 'blocked', string_agg(check_name || ': ' || message, '; ' ORDER BY check_name),
    arg_max(findings.run_id, coalesce(started_at, 'infinity')), NULL
FROM private.findings
LEFT JOIN (SELECT run_id, started_at FROM private.runs) USING (run_id)
WHERE stage = 'check' AND severity = 'hold'
GROUP BY market, curve_date
ORDER BY market, curve_date, kind, source_file;

-- name: freshness
-- One row per market that has ever been given a file, as of $until.
WITH curves AS (
    SELECT
        market,
        max(curve_date) FILTER (status = 'ok' AND NOT is_held) AS latest_curve_date,
        arg_max(newest_quote_age_days, curve_date) FILTER (is_best AND NOT is_held) AS newest_quote_age_days,
        count(*) FILTER (is_stale) AS stale_fits
    FROM fit_diagnostics
    WHERE curve_date <= $until
    GROUP BY market
),
all_gaps AS MATERIALIZED (FROM curve_gaps WHERE curve_date <= $until),
-- A date that was ingested and never run is no problem, and nor is any gap before it.
unasked AS (SELECT market, max(curve_date) AS last_unasked_date FROM all_gaps WHERE reason = 'not fitted yet' GROUP BY market),
-- The days that once had a curve, or that are blocked other than as holidays. A gap on one of them stays open.
lost AS (
    SELECT market, curve_date, true AS is_lost
    FROM private.fits
    WHERE (market, curve_date) IN (
        SELECT (curve_market, curve_day) FROM private.replaced_curves
        UNION
        SELECT (market, curve_date) FROM private.findings WHERE stage = 'check' AND severity = 'hold' AND check_name NOT LIKE '%holiday'
    )
    GROUP BY ALL
),
-- Any other gap that a later curve has followed is history. It would keep a monitor red for ever.
gaps AS (
    SELECT market, list({curve_date: curve_date, reason: reason} ORDER BY reason = 'no quotes', curve_date DESC) AS open_gaps
    FROM all_gaps
    LEFT JOIN curves USING (market)
    LEFT JOIN unasked USING (market)
    LEFT JOIN lost USING (market, curve_date)
    WHERE is_lost OR starts_with(reason, 'every quote is waiting') OR coalesce(curve_date > greatest(latest_curve_date, last_unasked_date), true)
    GROUP BY market
)
SELECT market, latest_curve_date, newest_quote_age_days, stale_fits, coalesce(open_gaps, []) AS open_gaps
FROM (SELECT DISTINCT market FROM private.files)
LEFT JOIN curves USING (market)
LEFT JOIN gaps USING (market)
ORDER BY market;

-- name: held_changes
-- The dates on which none of these files' quotes got in, and NULL if any of their terms wait.
SELECT DISTINCT CASE WHEN kind <> 'terms' THEN quote_date END AS curve_date
FROM private.input_rows AS given
WHERE file_id IN (
        SELECT file_id FROM private.unsettled_changes
        WHERE market = $market AND severity = 'hold' AND list_contains($file_ids::INTEGER[], file_id)
    )
    AND (kind = 'terms' OR NOT EXISTS (
        FROM private.live_rows AS live WHERE live.file_id = given.file_id AND live.quote_date = given.quote_date
    ))
UNION
SELECT curve_date FROM private.unsettled_changes
WHERE market = $market AND severity = 'hold' AND scope = 'day' AND list_contains($file_ids::INTEGER[], file_id);

-- name: waiting_days
SELECT curve_date, reason FROM curve_gaps WHERE market = $market AND starts_with(reason, 'the day waits') ORDER BY curve_date;

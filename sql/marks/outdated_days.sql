-- The dates whose marks are missing, out of date or, where model is NULL, no longer wanted. Reads mark_terms.
WITH marking_fits AS (
    SELECT DISTINCT ON (curve_date) curve_date, settlement_date, model, run_id
    FROM fit_diagnostics
    WHERE market = $market AND status = 'ok' AND NOT is_held AND (is_best OR list_contains($mark_models::VARCHAR[], model))
    ORDER BY curve_date, is_stale, list_position($mark_models::VARCHAR[], model) NULLS LAST
),
-- The earlier fits from which bonds take their own spreads.
histories AS (
    SELECT
        curve_date, model,
        list(curve_date) OVER earlier AS earlier_dates,
        bit_xor(hash(concat_ws('|', curve_date, run_id, $own_spread_days::DOUBLE))) OVER earlier AS history_hash
    FROM private.fits
    WHERE market = $market AND status = 'ok' AND NOT is_held
        AND list_contains($mark_models::VARCHAR[], model) AND $own_spread_days > 0
    WINDOW earlier AS (PARTITION BY model ORDER BY curve_date ROWS BETWEEN 20 PRECEDING AND 1 PRECEDING)
),
priced AS (
    SELECT curve_date, settlement_date, model, hash(model, run_id, bit_xor(terms_hash)) AS prices_hash
    FROM marking_fits
    JOIN mark_terms ON curve_date >= from_date AND curve_date < until_date AND maturity_date > settlement_date
    GROUP BY curve_date, settlement_date, model, run_id
),
wanted AS (
    SELECT *, xor(prices_hash, coalesce(history_hash, 0)) AS marks_hash FROM priced LEFT JOIN histories USING (curve_date, model)
)
SELECT curve_date, wanted.settlement_date, wanted.model, wanted.earlier_dates, wanted.marks_hash
FROM wanted
FULL JOIN (FROM private.marked_days WHERE market = $market) AS marked USING (curve_date)
WHERE wanted.marks_hash IS DISTINCT FROM marked.marks_hash
    -- The cause of a failure, such as a missing package, may have been mended since.
    OR curve_date IN (SELECT curve_date FROM private.marks WHERE market = $market AND failure IS NOT NULL)
ORDER BY curve_date;

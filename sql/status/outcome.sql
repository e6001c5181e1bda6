-- Whether any of the dates has a curve from any of the models, and otherwise the likeliest reason.
WITH attempts AS (
    SELECT curve_date, status = 'ok' AS is_ok, model || ' ' || status || ': ' || reason AS reason, 1 AS priority
    FROM private.fits
    WHERE market = $market AND (family = 'imported' OR list_contains($models::VARCHAR[], model)) AND NOT is_held
    UNION ALL
    SELECT quote_date, false, 'the day is blocked: ' || block_reason, 0 FROM private.blocked_days WHERE market = $market
    UNION ALL
    SELECT curve_date, false, reason, CASE WHEN starts_with(reason, 'the day is held') THEN 0 WHEN reason = 'no quotes' THEN 3 ELSE 2 END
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

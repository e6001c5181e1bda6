CREATE OR REPLACE VIEW curve_gaps AS
WITH fitted AS (
    SELECT
        market,
        curve_date,
        bool_or(status = 'ok' AND NOT is_held) AS has_curve,
        bool_or(is_held) AS is_held,
        arg_min(reason, model) AS reason,
        arg_max(reason, known_from) FILTER (starts_with(reason, 'the day waits')) AS wait
    FROM private.fits
    GROUP BY ALL
),
quarantined AS (
    SELECT market, quote_date AS curve_date, count(*) AS row_count, mode(reason ORDER BY reason) AS reason
    FROM quarantined_rows
    GROUP BY ALL
),
quoted AS (
    SELECT market, quote_date AS curve_date, bond_count, waiting_count FROM private.quote_days
),
blocked AS (
    SELECT market, quote_date AS curve_date, block_reason FROM private.blocked_days
),
changes AS (
    SELECT given.market, quote_date AS curve_date, min(message) AS message
    FROM private.input_rows AS given
    JOIN (FROM private.unsettled_changes WHERE severity = 'hold') AS held USING (file_id)
    WHERE kind <> 'terms' AND (scope = 'file' OR quote_date = held.curve_date)
    GROUP BY ALL
),
expected AS (
    SELECT market, business_date AS curve_date FROM private.business_days
    UNION
    SELECT market, curve_date FROM quoted
    UNION
    SELECT market, curve_date FROM changes
    UNION
    -- One bad row alone may just have a mistyped date.
    SELECT market, curve_date FROM quarantined WHERE row_count > 1 AND curve_date IS NOT NULL
)
SELECT
    market,
    curve_date,
    CASE
        WHEN blocked.block_reason IS NOT NULL THEN 'the day is blocked: ' || blocked.block_reason
        WHEN fitted.is_held OR (fitted.has_curve IS NOT NULL AND held.reasons IS NOT NULL) THEN 'the day is held: ' || coalesce(held.reasons, 'its quotes have changed, and await a run')
        WHEN fitted.wait IS NOT NULL THEN fitted.wait
        WHEN fitted.has_curve IS NOT NULL THEN 'no model gave a curve: ' || fitted.reason
        WHEN quoted.bond_count > 0 THEN 'not fitted yet'
        WHEN changes.message IS NOT NULL THEN 'its quotes await a release: ' || changes.message
        WHEN quoted.waiting_count > 0 THEN 'every quote is waiting for its bond''s terms'
        WHEN quarantined.row_count > 0
            THEN format('all {} rows were quarantined: {}', quarantined.row_count, quarantined.reason)
        ELSE 'no quotes'
    END AS reason
FROM expected
LEFT JOIN fitted USING (market, curve_date)
LEFT JOIN quoted USING (market, curve_date)
LEFT JOIN quarantined USING (market, curve_date)
LEFT JOIN changes USING (market, curve_date)
LEFT JOIN blocked USING (market, curve_date)
LEFT JOIN (FROM private.explained_verdicts WHERE verdict = 'held') AS held USING (market, curve_date)
WHERE fitted.has_curve IS NOT TRUE;

COMMENT ON VIEW curve_gaps IS 'One row per market and business or quoted day, from its first input to its last, that has no curve.';
COMMENT ON COLUMN curve_gaps.curve_date IS 'The date with no curve.';
COMMENT ON COLUMN curve_gaps.reason IS 'Why there is none.';

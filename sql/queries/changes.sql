-- name: unrecorded
-- How the curves that are about to be published differ from the record. A refit that moves nothing keeps its known_from.
WITH present AS (
    SELECT
        market, curve_date, max(known_from) AS known_from, bool_or(family = 'imported') AS is_imported,
        md5(string_agg(concat(model, known_from, is_best), ',' ORDER BY model)) AS curves_hash
    FROM private.fits
    WHERE status = 'ok' AND NOT is_held
    GROUP BY market, curve_date
),
recorded AS (
    SELECT market, curve_date, arg_max_null(curves_hash, changed_at) AS old_hash FROM private.changes GROUP BY market, curve_date
)
SELECT
    market,
    curve_date,
    CASE WHEN curves_hash IS NULL THEN 'withdrawn' WHEN old_hash IS NULL THEN 'published' ELSE 'revised' END AS change,
    -- A date with no quotes of its own rests on days that were not held.
    CASE WHEN is_imported THEN NULL ELSE coalesce(verdict, CASE WHEN curves_hash IS NOT NULL THEN 'pass' END) END AS verdict,
    curves_hash,
    known_from
FROM present
FULL JOIN recorded USING (market, curve_date)
LEFT JOIN private.verdicts USING (market, curve_date)
WHERE curves_hash IS DISTINCT FROM old_hash
ORDER BY market, curve_date;

-- name: record
-- Reads unrecorded. A clock that is set back must not hide a change behind earlier ones.
INSERT INTO private.changes BY NAME
SELECT
    * EXCLUDE (known_from),
    $is_news AS is_news,
    CASE
        WHEN $is_news THEN greatest($now::TIMESTAMP, (SELECT max(changed_at) + INTERVAL 1 MICROSECOND FROM private.changes))
        ELSE known_from
    END AS changed_at
FROM unrecorded;

-- name: latest
SELECT market, max(changed_at) FROM private.changes WHERE is_news GROUP BY market;

-- name: since
SELECT curve_date, change, verdict, changed_at
FROM private.changes
WHERE market = $market AND is_news AND changed_at > $since
ORDER BY changed_at, curve_date;

-- name: all
FROM private.changes;

-- name: later
-- Reads former_changes.
FROM former_changes WHERE changed_at > (SELECT coalesce(max(changed_at), '-infinity') FROM private.changes);

-- name: carry
-- Reads later_changes.
INSERT INTO private.changes BY NAME FROM later_changes;

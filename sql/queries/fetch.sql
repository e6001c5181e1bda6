-- name: credits
-- Of these markets, or of all if $markets is NULL.
SELECT DISTINCT market, credit
FROM private.fetched_files
WHERE coalesce(list_contains($markets::VARCHAR[], market), true) AND credit <> '' AND NOT is_retracted
ORDER BY ALL;

-- name: fetched_days
SELECT fetched_date FROM private.fetched_days WHERE market = $market AND feed = $feed;

-- name: stored_days
-- Those that this feed has given, and those that came other than by a fetch.
WITH own_files AS (
    SELECT file_id FROM private.files WHERE market = $market AND retracted_at IS NULL
    EXCEPT
    SELECT file_id FROM private.fetched_files
)
SELECT fetched_date FROM private.fetched_days WHERE market = $market AND feed = $feed
UNION
SELECT quote_date FROM private.input_rows SEMI JOIN own_files USING (file_id) WHERE kind <> 'terms'
UNION
SELECT curve_date FROM private.imported_curves SEMI JOIN own_files USING (file_id);

-- name: new_curves
-- Reads answer. Its dates whose curve is not the one last fetched, and whether that curve has been retracted.
WITH fetched AS (
    FROM private.imported_curves JOIN private.fetched_files USING (market, file_id) WHERE market = $market
),
latest AS (
    SELECT DISTINCT ON (curve_date) * FROM fetched WHERE NOT is_retracted ORDER BY curve_date, file_id DESC
)
SELECT DISTINCT curve_date, retracted.file_id IS NOT NULL
FROM answer
ANTI JOIN latest USING (curve_date, curve_state)
LEFT JOIN (FROM fetched WHERE is_retracted) AS retracted USING (curve_date, curve_state);

-- name: new_quotes
-- Reads answer. Its dates with a figure that is not the one last fetched, and whether all such have been retracted.
WITH given AS (
    SELECT quote_date::DATE AS quote_date, bond_id, raw, hash(venue::VARCHAR, clean_price, dirty_price, yield_pct) AS figures
    FROM answer
),
files AS (FROM private.fetched_files WHERE market = $market),
fetched AS (
    SELECT *, hash(venue, clean_price, dirty_price, yield_pct) AS figures
    FROM private.input_rows
    JOIN files USING (market, file_id)
    WHERE kind <> 'terms'
),
latest AS (
    FROM fetched WHERE NOT is_retracted QUALIFY file_id = max(file_id) OVER (PARTITION BY quote_date, bond_id, venue)
),
quarantined AS (FROM private.quarantined_rows JOIN files USING (file_id) WHERE NOT is_retracted)
SELECT quote_date, bool_and(retracted.file_id IS NOT NULL)
FROM given
ANTI JOIN latest USING (quote_date, bond_id, figures)
ANTI JOIN quarantined USING (quote_date, bond_id, raw)
LEFT JOIN (FROM fetched WHERE is_retracted) AS retracted USING (quote_date, bond_id, figures)
GROUP BY quote_date;

-- name: held_days
-- Those that this feed has given in a range, and whose latest figures are held, blocked, waiting, or were all left out.
WITH given AS (
    SELECT file_id, quote_date AS curve_date FROM private.input_rows
    WHERE market = $market AND kind <> 'terms' AND quote_date BETWEEN $first_date AND $last_date
    UNION
    SELECT file_id, curve_date FROM private.imported_curves WHERE market = $market AND curve_date BETWEEN $first_date AND $last_date
),
latest AS (
    SELECT curve_date, max(file_id) AS file_id
    FROM given
    WHERE file_id IN (SELECT file_id FROM private.files WHERE retracted_at IS NULL)
    GROUP BY curve_date
),
accepted AS (
    SELECT curve_date
    FROM latest
    ANTI JOIN (FROM private.unsettled_changes WHERE severity = 'hold') USING (file_id, curve_date)
    EXCEPT
    SELECT curve_date FROM private.verdicts WHERE market = $market AND verdict = 'held'
    EXCEPT
    SELECT quote_date FROM private.blocked_days WHERE market = $market
)
SELECT fetched_date
FROM private.fetched_days
WHERE market = $market AND feed = $feed AND fetched_date BETWEEN $first_date AND $last_date
    AND fetched_date NOT IN (FROM accepted)
ORDER BY ALL;

-- name: is_superseded
-- Whether the feed has sent another file, whose name starts with $name, since these bytes last came.
WITH given AS (
    SELECT
        file_id,
        coalesce(copy_of, sha256) = $sha256 AS is_same,
        feed = $feed AND starts_with(source_file, $name) AND NOT is_retracted AS is_rival
    FROM private.files
    LEFT JOIN private.fetched_files USING (market, file_id)
    WHERE market = $market
)
SELECT coalesce(max(file_id) FILTER (is_rival) > max(file_id) FILTER (is_same), false) FROM given;

-- name: published_days
-- Each date with a curve, and whether it has it only by a release, or because it was published before the checks failed it.
SELECT curve_date, coalesce(verdict = 'released' OR (verdict = 'warn' AND NOT is_trusted), false)
FROM (SELECT DISTINCT curve_day AS curve_date FROM private.curves WHERE curve_market = $market)
LEFT JOIN (FROM private.verdicts WHERE market = $market) USING (curve_date)
WHERE verdict IS DISTINCT FROM 'held'
    AND curve_date NOT IN (SELECT quote_date FROM private.blocked_days WHERE market = $market);

-- name: forget
-- Files that are read again are audited again, so their findings go. A hold on changed terms stays.
DELETE FROM private.findings
WHERE stage = 'audit' AND file_id IN (SELECT unnest($file_ids::INTEGER[]))
    AND (check_name = 'replaced_rows' OR (severity = 'hold' AND scope <> 'bond'))
RETURNING file_id, curve_date;

-- name: changed_terms
-- One row per new file, bond, date and term that differs from the bond's on published days. A row of terms has no date:
-- it would apply to all of those days, so it must agree with each. A quote must agree with one.
-- Until a bond is published, a row of terms must agree with what earlier files' quotes state.
WITH stated AS (
    UNPIVOT (
        SELECT DISTINCT
            file_id, bond_id, CASE WHEN kind = 'quote' THEN quote_date END AS quote_date,
            round(coupon_pct, 6)::VARCHAR AS coupon_pct, maturity_date::VARCHAR AS maturity_date
        FROM private.input_rows
        WHERE file_id >= $first_new_id AND kind IN ('quote', 'terms')
    ) ON coupon_pct, maturity_date INTO NAME term VALUE new_value
),
published AS (
    SELECT bond_id, coupon_pct, maturity_date, max(quote_date) AS last_date
    FROM private.bond_quotes
    WHERE market = $market AND bond_id IN (SELECT bond_id FROM stated)
        AND quote_date IN (SELECT curve_day FROM private.curves WHERE curve_market = $market)
    GROUP BY ALL
),
quoted AS (
    UNPIVOT (
        SELECT bond_id, round(coupon_pct, 6)::VARCHAR AS coupon_pct, maturity_date::VARCHAR AS maturity_date, first_file_id
        FROM (
            SELECT bond_id, coupon_pct, maturity_date, min(file_id) AS first_file_id
            FROM private.live_rows
            WHERE market = $market AND kind = 'quote' AND bond_id IN (SELECT bond_id FROM stated WHERE quote_date IS NULL)
            GROUP BY ALL
        )
    ) ON coupon_pct, maturity_date INTO NAME term VALUE quoted_value
),
known AS (
    SELECT bond_id, term, list(DISTINCT known_value) AS known_values, arg_max(known_value, last_date) AS last_value
    FROM (
        UNPIVOT (
            SELECT bond_id, last_date, round(coupon_pct, 6)::VARCHAR AS coupon_pct, maturity_date::VARCHAR AS maturity_date
            FROM published
        ) ON coupon_pct, maturity_date INTO NAME term VALUE known_value
    )
    GROUP BY ALL
)
SELECT
    file_id, bond_id, quote_date, term, new_value,
    if(last_value <> new_value, last_value, list_min([old FOR old IN known_values IF old <> new_value])) AS old_value
FROM stated
JOIN known USING (bond_id, term)
WHERE if(quote_date IS NULL, known_values <> [new_value], NOT list_contains(known_values, new_value))
UNION ALL
SELECT stated.file_id, bond_id, NULL, term, new_value, min(quoted_value)
FROM stated
JOIN quoted USING (bond_id, term)
ANTI JOIN known USING (bond_id, term)
WHERE quote_date IS NULL AND first_file_id < stated.file_id AND quoted_value <> new_value
GROUP BY ALL
ORDER BY ALL;

-- name: changes
-- One row per file of $file_ids, date, and earlier file whose rows it replaces with other values. The earlier file is NULL
-- for rows that it adds to a date that is already quoted or published. Undated terms have no date.
WITH given AS (
    SELECT DISTINCT quote_date FROM private.input_rows WHERE file_id IN (SELECT unnest($file_ids::INTEGER[]))
),
shared_dates AS (
    SELECT quote_date
    FROM private.live_rows
    SEMI JOIN given ON given.quote_date IS NOT DISTINCT FROM live_rows.quote_date
    WHERE market = $market
    GROUP BY quote_date, kind = 'terms'
    HAVING min(file_id) < max(file_id) OR quote_date IN (SELECT curve_day FROM private.curves WHERE curve_market = $market)
),
keyed AS (
    SELECT
        file_id,
        {is_terms: kind = 'terms', day: quote_date, bond: bond_id, venue: venue} AS row_key,
        sum(hash(*COLUMNS(* EXCLUDE (file_id, row_number)))) AS digest,
        -- What two files can disagree on, if both state it.
        [
            sum(round(clean_price, 8)), sum(round(dirty_price, 8)), sum(round(yield_pct, 8)), sum(round(bid_price, 8)),
            sum(round(ask_price, 8)), max(coupon_pct), max(maturity_date - DATE '1970-01-01'), max(index_value)
        ] AS figures
    FROM private.live_rows
    SEMI JOIN shared_dates ON shared_dates.quote_date IS NOT DISTINCT FROM live_rows.quote_date
    WHERE market = $market
    GROUP BY file_id, row_key
),
compared AS (
    SELECT
        file_id, row_key,
        lag(file_id) OVER same_key AS old_file_id,
        digest IS DISTINCT FROM lag(digest) OVER same_key AS is_changed,
        coalesce(list_bool_or([abs(pair[1] - pair[2]) > 1e-7 FOR pair IN list_zip(figures, lag(figures) OVER same_key)]), false)
            AS disagrees,
        100 * abs(figures[8] / lag(figures[8]) OVER same_key - 1) AS index_change_pct
    FROM keyed
    WINDOW same_key AS (PARTITION BY row_key ORDER BY file_id)
)
SELECT
    compared.file_id, old_file_id, new.source_file, old.source_file AS old_source_file,
    CASE WHEN NOT row_key.is_terms THEN row_key.day END AS quote_date,
    list(DISTINCT concat_ws(' on ', row_key.bond, row_key.day)) AS rows,
    max(index_change_pct) FILTER (row_key.bond = 'price_index') AS index_change_pct,
    -- A market that takes another's files may take years of them at once. Their disputes are the source's.
    bool_or(disagrees AND list_contains($file_ids::INTEGER[], old_file_id) AND new.source_file_id IS NULL) AS is_disputed
FROM compared
JOIN private.files AS new ON new.file_id = compared.file_id
LEFT JOIN private.files AS old ON old.file_id = old_file_id
WHERE list_contains($file_ids::INTEGER[], compared.file_id) AND if(row_key.is_terms, disagrees, is_changed)
GROUP BY ALL
ORDER BY compared.file_id, quote_date;

-- name: carry_releases
-- The latest release of each of these dates, for its quotes as they now are.
INSERT INTO private.releases
SELECT DISTINCT ON (curve_date) market, curve_date, quote_days.quotes_hash, released_at, release_reason
FROM private.releases
JOIN private.verdicts USING (market, curve_date)
JOIN (SELECT * RENAME (quote_date AS curve_date) FROM private.quote_days) AS quote_days USING (market, curve_date)
ANTI JOIN private.releases_in_force USING (market, curve_date)
WHERE market = $market AND verdict = 'released' AND curve_date IN (SELECT unnest($curve_dates::DATE[]))
ORDER BY curve_date, released_at DESC;

-- name: note_yields
-- For each of these dates: its bonds' yields as published, and those of the trusted day on each side, if any.
CREATE OR REPLACE TEMP TABLE published_yields AS
WITH neighbours AS (
    SELECT curve_date, lag(curve_date) OVER by_date AS date_before, lead(curve_date) OVER by_date AS date_after
    FROM private.verdicts
    WHERE market = $market AND is_trusted
    WINDOW by_date AS (ORDER BY curve_date)
    QUALIFY curve_date IN (SELECT unnest($curve_dates::DATE[]))
),
yields AS NOT MATERIALIZED (
    -- Under a year, rounding a price moves a yield too far.
    SELECT quote_date, bond_id, 100 * yield_pct AS yield_bp
    FROM private.bond_quotes
    WHERE market = $market AND exclusion_reason IS NULL AND modified_duration > 1
)
SELECT
    curve_date, date_before, date_after, own.bond_id,
    own.yield_bp AS published_bp, before.yield_bp AS before_bp, after.yield_bp AS after_bp
FROM neighbours
JOIN yields AS own ON own.quote_date = curve_date
LEFT JOIN yields AS before ON before.quote_date = date_before AND before.bond_id = own.bond_id
LEFT JOIN yields AS after ON after.quote_date = date_after AND after.bond_id = own.bond_id;

-- name: contradicted_days
-- Reads the table of note_yields. The days on which a correction takes the yields that it changes most away from the neighbours'.
-- At an end of the history the market may have moved since, so one neighbour must be left much further behind.
WITH corrected AS (
    SELECT
        old.*, 100 * yield_pct AS new_bp,
        new_bp - published_bp AS change_bp,
        abs(change_bp) > 0.7 * max(abs(change_bp)) OVER (PARTITION BY curve_date) AS is_large
    FROM published_yields AS old
    JOIN private.bond_quotes AS new ON quote_date = curve_date AND new.bond_id = old.bond_id
    WHERE market = $market AND exclusion_reason IS NULL
),
contradicted AS (
    SELECT curve_date
    FROM corrected
    WHERE is_large
    GROUP BY curve_date
    HAVING least(
        sqrt(avg((new_bp - before_bp) ** 2)) - sqrt(avg((published_bp - before_bp) ** 2)),
        sqrt(avg((new_bp - after_bp) ** 2)) - sqrt(avg((published_bp - after_bp) ** 2))
    ) > $harm_bp * if(count(before_bp) > 0 AND count(after_bp) > 0, 1, 2.5)
)
SELECT curve_date, concat_ws(' and ', date_before, date_after) AS neighbours, list(bond_id) AS bond_ids, list(change_bp) AS changes_bp
FROM corrected
SEMI JOIN contradicted USING (curve_date)
GROUP BY ALL
ORDER BY curve_date;

-- name: held_days
SELECT curve_date, check_name, message
FROM private.findings
WHERE market = $market AND severity = 'hold' AND curve_date IN (SELECT unnest($curve_dates::DATE[]))
    AND (stage = 'check' OR (stage = 'judge' AND curve_date IN (
        SELECT curve_date FROM private.verdicts WHERE market = $market AND verdict = 'held'
    )))
ORDER BY curve_date, position;

-- name: unreadable_days
-- The new files whose rows of these dates are mostly quarantined. The rest would mix with the old.
WITH rows AS (
    SELECT file_id, quote_date, true AS is_read FROM private.live_rows WHERE file_id >= $first_new_id AND kind <> 'terms'
    UNION ALL
    -- A growing archive brings the same bad rows each time.
    SELECT file_id, quote_date, false
    FROM private.quarantined_rows AS new
    ANTI JOIN (FROM private.quarantined_rows WHERE file_id < $first_new_id AND file_id IN (
        SELECT file_id FROM private.files WHERE market = $market AND retracted_at IS NULL
    )) AS old ON old.raw = new.raw AND old.quote_date IS NOT DISTINCT FROM new.quote_date
    WHERE file_id >= $first_new_id
),
counts AS (
    SELECT
        file_id, quote_date, count(*) FILTER (is_read) AS read_count,
        -- A row whose date cannot be read may be of any of the file's days.
        count(*) FILTER (NOT is_read) + coalesce(
            sum(count(*)) FILTER (quote_date IS NULL) OVER same_file // count(quote_date) OVER same_file, 0
        ) AS lost_count
    FROM rows
    GROUP BY file_id, quote_date
    WINDOW same_file AS (PARTITION BY file_id)
)
SELECT
    quote_date AS curve_date, file_id, 'unreadable_correction' AS check_name,
    format('{} of its {} rows are quarantined, so it cannot take the old prices'' place', lost_count, lost_count + read_count) AS message
FROM counts
-- One bad row alone may just have a mistyped date.
WHERE lost_count >= greatest(read_count, 2) AND quote_date IN (SELECT unnest($curve_dates::DATE[]))
ORDER BY ALL;

-- name: other_causes
-- Those of $file_ids that bear on a date without quoting it, the likeliest first: by terms or an index, or by an earlier day.
SELECT file_id
FROM private.live_rows
WHERE file_id IN (SELECT unnest($file_ids::INTEGER[])) AND (kind = 'terms' OR quote_date <= $curve_date)
GROUP BY file_id
ORDER BY bool_or(kind = 'terms') DESC, max(quote_date) DESC, file_id DESC;

-- name: release
-- Turn the holds and disputes of one file, or of some dates, into notes. Releasing one finding of a file that is held whole
-- releases that file, and releasing a bond's new term releases it on every date.
UPDATE private.findings
SET severity = 'note', message = message || '. Released: ' || $reason
WHERE market = $market AND stage = 'audit' AND severity <> 'note' AND EXISTS (
    FROM private.unsettled_changes AS meant
    WHERE meant.market = $market
        AND (meant.file_id = $file_id OR meant.other_file_id = $file_id OR meant.curve_date BETWEEN $first_date AND $last_date)
        AND meant.scope = findings.scope
        AND CASE findings.scope
            WHEN 'bond' THEN meant.bond_id = findings.bond_id AND (
                meant.message = findings.message
                OR (meant.file_id = findings.file_id AND meant.curve_date IS NOT DISTINCT FROM findings.curve_date)
            )
            WHEN 'file' THEN meant.file_id = findings.file_id
            ELSE meant.file_id = findings.file_id AND meant.curve_date IS NOT DISTINCT FROM findings.curve_date
        END
)
RETURNING curve_date, check_name;

-- name: releasable_days
-- The dates that the checks hold or would hold, with any reason why they are blocked.
SELECT curve_date, any_value(block_reason) AS block_reason
FROM private.findings
LEFT JOIN (SELECT * RENAME (quote_date AS curve_date) FROM private.blocked_days) USING (market, curve_date)
ANTI JOIN (FROM private.verdicts WHERE verdict = 'released') USING (market, curve_date)
WHERE market = $market AND stage IN ('check', 'judge') AND severity = 'hold'
GROUP BY curve_date
ORDER BY curve_date;

-- name: settled_before
-- Any row means that the file or the dates were released already.
SELECT curve_date
FROM private.findings
WHERE market = $market AND stage = 'audit' AND check_name <> 'replaced_rows' AND severity = 'note'
    AND (file_id = $file_id OR curve_date BETWEEN $first_date AND $last_date)
UNION ALL
SELECT curve_date FROM private.verdicts
WHERE market = $market AND verdict = 'released'
    AND (curve_date BETWEEN $first_date AND $last_date OR curve_date IN (SELECT quote_date FROM private.input_rows WHERE file_id = $file_id));

-- name: days_without_bonds
-- A day with no bond to fit passes the judge, but is not trusted.
SELECT curve_date, 'no_bonds' AS check_name, 'no bond would be left to fit' AS message
FROM private.verdicts
WHERE market = $market AND verdict = 'pass' AND NOT is_trusted AND curve_date IN (SELECT unnest($curve_dates::DATE[]))
ORDER BY curve_date;

-- name: quoted_days
SELECT DISTINCT file_id, quote_date
FROM private.input_rows
WHERE kind <> 'terms' AND file_id IN (
    SELECT file_id FROM private.files WHERE market = $market AND retracted_at IS NULL AND list_contains($hashes, sha256)
);

-- name: holds_in_source
-- The days that wait in the files which these were taken from.
SELECT DISTINCT taken.file_id, curve_date, check_name, message || ' (found in ' || held.market || ')' AS message
FROM private.files AS taken
JOIN private.unsettled_changes AS held ON held.file_id = taken.source_file_id
SEMI JOIN private.input_rows AS given ON given.file_id = taken.file_id AND given.quote_date = held.curve_date
WHERE taken.market = $market AND taken.file_id >= $first_new_id AND severity = 'hold' AND scope = 'day'
ORDER BY ALL;

-- name: cases
-- One row per priced day, with what bears on its verdict.
SELECT
    curve_date,
    made_from AS priced_from,
    curve_date IN (SELECT curve_date FROM private.releases_in_force WHERE market = $market) AS is_released,
    coalesce(
        verdict IN ('held', 'released') OR (verdict = 'warn' AND NOT is_trusted),
        curve_date IN (SELECT curve_date FROM private.releases_in_force WHERE market = $market)
    ) AS was_doubted,
    curve_date IN (SELECT curve_date FROM private.contested_days WHERE market = $market) AS is_contested,
    -- A blocked day passes too, but is not trusted.
    coalesce(is_trusted OR verdict = 'warn', false)
        AND curve_date IN (SELECT curve_date FROM private.stage_state WHERE market = $market AND stage = 'fit') AS was_published
FROM private.stage_state
LEFT JOIN private.verdicts USING (market, curve_date)
WHERE market = $market AND stage = 'price'
ORDER BY curve_date;

-- name: one_day
SELECT verdict, reasons FROM curve_verdicts WHERE market = $market AND curve_date = $curve_date;

-- name: release
INSERT INTO private.releases
SELECT market, quote_date, quotes_hash, $now, $reason
FROM private.quote_days
WHERE market = $market AND quote_date IN (SELECT unnest($curve_dates::DATE[]));

-- name: store
-- Reads new_verdicts, before their findings are stored. A verdict that is given again keeps its run, so that it is announced only once.
CREATE OR REPLACE TEMP TABLE incoming_verdicts AS
SELECT $market AS market, new.* EXCLUDE (failed_checks), coalesce(old.run_id, $run_id) AS run_id
FROM new_verdicts AS new
LEFT JOIN (FROM private.explained_verdicts WHERE market = $market) AS old
    ON old.curve_date = new.curve_date AND old.verdict = new.verdict AND old.failed_checks = new.failed_checks::VARCHAR[];

DELETE FROM private.verdicts WHERE market = $market AND curve_date IN (SELECT curve_date FROM incoming_verdicts);
INSERT INTO private.verdicts BY NAME FROM incoming_verdicts;
DROP TABLE incoming_verdicts;

-- name: forget
DELETE FROM private.verdicts WHERE market = $market AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

-- name: judge_again
DELETE FROM private.stage_state WHERE market = $market AND stage = 'judge' AND curve_date IN (SELECT unnest($curve_dates::DATE[]));

-- name: stamp_releases
UPDATE private.releases SET quotes_hash = quote_days.quotes_hash
FROM private.quote_days
WHERE releases.quotes_hash IS NULL AND quote_days.market = releases.market AND quote_date = curve_date;

-- A date with no quotes of its own is never held.
DELETE FROM private.releases WHERE quotes_hash IS NULL;

-- name: note_releases
CREATE OR REPLACE TEMP TABLE noted_releases AS
SELECT curve_date, quotes_hash FROM private.releases_in_force WHERE market = $market;

-- name: renew_releases
-- Reads the table of note_releases. Reading the same files again may change a day's hash, which must not end its release.
UPDATE private.releases SET quotes_hash = quote_days.quotes_hash
FROM noted_releases AS noted JOIN private.quote_days ON quote_date = noted.curve_date
WHERE releases.market = $market AND quote_days.market = $market
    AND releases.curve_date = noted.curve_date AND releases.quotes_hash = noted.quotes_hash;

-- name: given
SELECT curve_date, is_trusted, verdict FROM private.verdicts WHERE market = $market;

-- name: held_change
FROM curve_verdicts WHERE market = $market AND curve_date = $curve_date AND has_held_change;

-- What the archive's ledger keeps of a market, in the terms of curvelib/store/ledger.py, and how it is put back.

-- name: files
WITH named AS (
    SELECT *, strftime(ingested_at, '%Y-%m-%dT%H:%M:%S.%f') AS stamp FROM private.files WHERE market = $market
),
audited AS (
    SELECT found.file_id, list({
        scope: scope, check_name: check_name, severity: severity, message: message, curve_date: curve_date::VARCHAR,
        bond_id: bond_id, position: position, other_sha256: other.sha256, other_ingested_at: other.stamp
    } ORDER BY position, curve_date, check_name, bond_id, message) AS findings
    FROM private.findings AS found
    LEFT JOIN named AS other ON other.file_id = other_file_id
    WHERE found.market = $market AND stage = 'audit'
    GROUP BY found.file_id
)
SELECT
    stamp AS ingested_at, sha256, source_file AS name, coalesce(assumed_date::VARCHAR, '') AS assumed_date,
    source_file_id IS NOT NULL AS is_taken, coalesce(imported_compounding, '') AS compounding, settings,
    retracted_at::VARCHAR AS retracted_at, coalesce(findings, []) AS findings
FROM named
LEFT JOIN audited USING (file_id)
ORDER BY file_id;

-- name: days
WITH states AS (
    SELECT
        curve_date,
        coalesce(string_agg(part, ',' ORDER BY part) FILTER (stage = 'fit'), '') AS models,
        any_value(made_from) FILTER (stage = 'judge') AS judged_from,
        any_value(versions) FILTER (stage = 'judge') AS judged_by
    FROM private.stage_state
    WHERE market = $market AND stage IN ('judge', 'prepare', 'fit', 'imported')
    GROUP BY curve_date
)
SELECT
    curve_date::VARCHAR AS curve_date, models, verdict, coalesce(is_trusted, false) AS is_trusted, judged_from, judged_by,
    curve_date IN (SELECT curve_day FROM private.curves WHERE curve_market = $market) AS has_curve
FROM states
LEFT JOIN (FROM private.verdicts WHERE market = $market) USING (curve_date)
ORDER BY curve_date;

-- name: releases
SELECT COLUMNS(* EXCLUDE (market))::VARCHAR FROM private.releases WHERE market = $market ORDER BY ALL;

-- name: last_run
SELECT arg_max(run_id, last_write_at) FROM private.runs WHERE market = $market;

-- name: find_run
SELECT run_id FROM private.runs WHERE run_id = $run_id;

-- name: restore_files
-- Reads the JSON of the ledger's files, once they are stored.
CREATE OR REPLACE TEMP TABLE recorded_files AS
SELECT unnest(from_json($files, '[{
    "sha256": "VARCHAR", "ingested_at": "TIMESTAMP", "retracted_at": "TIMESTAMP",
    "findings": [{
        "scope": "VARCHAR", "check_name": "VARCHAR", "severity": "VARCHAR", "message": "VARCHAR", "curve_date": "DATE",
        "bond_id": "VARCHAR", "position": "BIGINT", "other_sha256": "VARCHAR", "other_ingested_at": "TIMESTAMP"
    }]
}]'), max_depth := 2);

UPDATE private.files SET retracted_at = recorded.retracted_at
FROM recorded_files AS recorded
WHERE market = $market AND files.sha256 = recorded.sha256 AND files.ingested_at = recorded.ingested_at;

INSERT INTO private.findings BY NAME
WITH own AS (SELECT file_id, sha256, ingested_at FROM private.files WHERE market = $market),
found AS (SELECT file_id, unnest(findings, max_depth := 2) FROM recorded_files JOIN own USING (sha256, ingested_at))
SELECT
    $market AS market, 'audit' AS stage, $run_id AS run_id,
    found.* EXCLUDE (other_sha256, other_ingested_at), own.file_id AS other_file_id
FROM found
LEFT JOIN own ON own.sha256 = other_sha256 AND own.ingested_at = other_ingested_at
WHERE (other_sha256 IS NULL) = (own.file_id IS NULL);

-- name: restore_releases
INSERT INTO private.releases BY NAME
SELECT $market AS market, unnest(from_json(
    $releases, '[{"curve_date": "DATE", "quotes_hash": "VARCHAR", "released_at": "TIMESTAMP", "release_reason": "VARCHAR"}]'
), max_depth := 2);

-- name: restore_days
-- Reads recorded_days. The stages then find each result out of date, and make it again. The judge still sees which
-- days were published, and from what: see Judge._is_published.
INSERT INTO private.stage_state
SELECT $market, 'judge', curve_date::DATE, '', judged_from || ' to restore', judged_by FROM recorded_days WHERE judged_from IS NOT NULL
UNION ALL SELECT $market, 'prepare', curve_date::DATE, '', '', 'to restore' FROM recorded_days WHERE models <> ''
UNION ALL SELECT $market, 'fit', curve_date::DATE, unnest(string_split(models, ',')), '', 'to restore' FROM recorded_days WHERE models <> '';

INSERT INTO private.verdicts BY NAME
SELECT $market AS market, curve_date::DATE AS curve_date, is_trusted, verdict, $run_id AS run_id
FROM recorded_days
WHERE verdict IS NOT NULL AND judged_from IS NOT NULL;

-- name: forget_unrestored
-- The fits of a model that is no longer configured.
DELETE FROM private.stage_state WHERE market = $market AND versions = 'to restore';

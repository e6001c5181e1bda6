-- One row per rejected record, in any file.
CREATE OR REPLACE VIEW private.quarantined_rows AS
SELECT file_id, position AS row_number, curve_date AS quote_date, bond_id, message AS reason, raw
FROM private.findings
WHERE scope = 'row';

-- One row per market and date whose quotes are all kept out of every fit.
CREATE OR REPLACE VIEW private.blocked_days AS
SELECT market, curve_date AS quote_date, string_agg(message, '; ' ORDER BY check_name) AS block_reason
FROM private.findings
WHERE stage = 'check' AND severity = 'hold'
GROUP BY market, curve_date;

-- One row per verdict, with the findings that it follows from.
CREATE OR REPLACE VIEW private.explained_verdicts AS
WITH found AS (
    SELECT
        market,
        curve_date,
        string_agg(CASE WHEN severity = 'note' THEN message ELSE check_name || ': ' || message END, '; ' ORDER BY position) AS reasons,
        list(check_name ORDER BY position) FILTER (severity <> 'note') AS failed_checks
    FROM private.findings
    WHERE stage = 'judge'
    GROUP BY market, curve_date
)
SELECT verdicts.*, reasons, coalesce(failed_checks, []) AS failed_checks
FROM private.verdicts
LEFT JOIN found USING (market, curve_date);

-- The notes on days that have no warning or hold. On another day, a note may only repeat the graver finding.
CREATE OR REPLACE VIEW private.day_notes AS
FROM private.findings
WHERE scope = 'day' AND severity <> 'pass' AND stage <> 'audit'
QUALIFY bool_and(severity = 'note') OVER (PARTITION BY market, curve_date);

-- Reads new_verdicts. A verdict that is given again keeps its run, so that it is announced only once.
CREATE OR REPLACE TEMP TABLE incoming_verdicts AS
SELECT $market AS market, new.*, coalesce(old.run_id, $run_id) AS run_id
FROM new_verdicts AS new
LEFT JOIN (FROM private.verdicts WHERE market = $market) AS old
    ON old.curve_date = new.curve_date AND old.verdict = new.verdict AND old.failed_checks = new.failed_checks::VARCHAR[];

DELETE FROM private.verdicts WHERE market = $market AND curve_date IN (SELECT curve_date FROM incoming_verdicts);
INSERT INTO private.verdicts BY NAME FROM incoming_verdicts;
DROP TABLE incoming_verdicts;

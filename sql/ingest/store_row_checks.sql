-- Reads checks.
INSERT INTO private.row_checks BY NAME
SELECT $run_id AS run_id, $market AS market, check_name, row_count, failed_count FROM checks;

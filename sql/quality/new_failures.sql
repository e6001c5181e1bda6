SELECT
    check_name,
    is_blocking,
    count(*) AS day_count,
    max(quote_date) AS last_date,
    arg_max(reason, quote_date) AS last_reason
FROM private.day_checks
WHERE market = $market AND run_id = $run_id AND NOT is_passed
GROUP BY ALL
ORDER BY is_blocking DESC, check_name;

-- The latest failed checks on whole days, with a count of them all.
SELECT quote_date, check_name, is_blocking, reason, count(*) OVER () AS total_count
FROM day_checks
WHERE market = $market AND quote_date <= $until AND NOT is_passed
ORDER BY quote_date DESC, check_name
LIMIT 12;

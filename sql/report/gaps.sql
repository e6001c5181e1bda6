-- The latest days with no curve, with counts of them all. Those that had quotes come first: they need looking into.
SELECT
    curve_date, reason,
    count(*) OVER () AS total_count,
    count(*) FILTER (curve_date > $day) OVER () AS later_count
FROM curve_gaps
WHERE market = $market AND curve_date <= $until
ORDER BY reason = 'no quotes', curve_date DESC
LIMIT 12;

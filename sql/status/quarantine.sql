-- Reasons that differ only in the values they quote count as one, shown by its latest example.
SELECT market, count(*) AS row_count, arg_max(reason, (file_id, row_number)) AS reason
FROM quarantined_rows
GROUP BY market, regexp_replace(reason, '''[^'']*''|-?\d[\d.,:-]*', '', 'g')
ORDER BY market, row_count DESC, 3;

-- The bonds outstanding on each date. Reads mark_days and mark_terms.
SELECT curve_date, settlement_date, mark_terms.*
FROM mark_days
JOIN mark_terms ON curve_date >= from_date AND curve_date < until_date AND maturity_date > settlement_date
ORDER BY curve_date, bond_id;

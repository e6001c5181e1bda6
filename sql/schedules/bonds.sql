SELECT *
FROM private.bonds_to_schedule
WHERE curve_market = $market AND curve_day BETWEEN $first_date AND $last_date
    AND list_contains($curve_dates::DATE[], curve_day)

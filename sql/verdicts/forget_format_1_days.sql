DELETE FROM private.releases
WHERE market = $market AND released_at IS NULL
    AND curve_date BETWEEN coalesce($first_date::DATE, curve_date) AND coalesce($last_date::DATE, curve_date);

-- One row per priced date up to the last fit, with what bears on its verdict.
-- Dates that await their fits count too, so that a backfill changes no later verdict.
WITH releases AS (
    SELECT
        curve_date,
        bool_or(released_at IS NOT NULL) AS is_released,
        bool_or(released_at IS NULL) AS was_published_unjudged
    FROM private.releases_in_force
    WHERE market = $market
    GROUP BY curve_date
)
SELECT
    curve_date,
    inputs_hash,
    curve_date IN (SELECT quote_date FROM private.quote_days WHERE market = $market AND bond_count > 0) AS is_quoted,
    coalesce(is_released, false) AS is_released,
    coalesce(was_published_unjudged, false) AS was_published_unjudged
FROM private.days
LEFT JOIN releases USING (curve_date)
WHERE market = $market AND NOT is_imported
    AND curve_date <= (SELECT max(curve_date) FROM private.fits WHERE market = $market AND status = 'ok')
ORDER BY curve_date;

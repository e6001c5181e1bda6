-- Each quote's errors under the marking model, on the dates to mark and on their earlier dates. Reads mark_days.
WITH wanted AS (
    SELECT DISTINCT model, unnest(list_append(earlier_dates, curve_date)) AS curve_date
    FROM mark_days
    WHERE earlier_dates IS NOT NULL
)
SELECT
    model, curve_date, bond_id, is_used,
    yield_error_bp - premium_bp AS residual_bp,
    coalesce(holdout_error_bp, unscored_holdout_error_bp, residual_bp) AS holdout_error_bp
FROM private.bond_fits
SEMI JOIN wanted USING (model, curve_date)
WHERE market = $market AND residual_bp IS NOT NULL;

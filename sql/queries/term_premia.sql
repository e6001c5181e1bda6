-- name: curves
-- Each date's published best curve. One that is short but has a publisher's formula counts to ten years by that.
SELECT
    curve_day AS curve_date,
    family = 'imported' AS is_imported,
    private.is_short_for_premia(
        CASE WHEN family = 'imported' THEN (curve_state ->> '$.tenors_years[0]')::DOUBLE ELSE curve_shortest_years END,
        curve_longest_years
    ) AS is_short,
    CASE WHEN is_short AND family = 'imported' AND (curve_state ->> 'kind') = 'nelson_siegel' THEN curve_state END AS formula,
    md5(concat(model, curve_state)) AS curve_hash
FROM private.curves
JOIN (SELECT *, array_to_string(curve_state_parts, '') AS curve_state FROM private.fits WHERE market = $market AND is_best) AS best_fits
    ON curve_date = curve_day AND model = curve_model
WHERE curve_market = $market AND is_best_curve
ORDER BY curve_day;

-- name: policy_rates
SELECT quote_date AS month, arg_max(yield_pct, (file_id, row_number)) AS rate_pct
FROM private.live_rows
WHERE market = $market AND kind = 'terms' AND bond_id = 'policy_rate' AND yield_pct IS NOT NULL
GROUP BY quote_date;

-- name: forget_market
DELETE FROM private.premium_markets WHERE curve_market = $market;

-- name: store_market
INSERT INTO private.premium_markets VALUES ($market, $lender, $last_date, $month_end_count);

-- name: store_zeros
-- Reads formula_zeros.
DELETE FROM private.monthly_zeros WHERE curve_market = $market AND curve_day IN (SELECT unnest($forgotten::DATE[]));

INSERT INTO private.monthly_zeros SELECT $market, curve_date, zero_pcts FROM formula_zeros;

INSERT INTO private.monthly_zeros
SELECT
    $market, curve_day,
    private.monthly_zero_pcts(curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth)
FROM private.curves
WHERE curve_market = $market AND is_best_curve AND curve_day IN (SELECT unnest($curve_dates::DATE[]))
ORDER BY curve_day;

-- name: zeros_on
SELECT curve_zero_pcts AS zero_pcts
FROM private.monthly_zeros
WHERE curve_market = $market AND curve_day IN (SELECT unnest($curve_dates::DATE[]))
ORDER BY curve_day;

-- name: forget_estimates
DELETE FROM private.premium_estimates WHERE curve_market = $market AND curve_through IN (SELECT unnest($curve_dates::DATE[]));
DELETE FROM private.premium_loadings WHERE curve_market = $market AND curve_through IN (SELECT unnest($curve_dates::DATE[]));

-- name: store_estimates
-- Reads estimates.
INSERT INTO private.premium_estimates
SELECT $market, through, known_day, next_due_day, policy_rate_months, factor_weights, reason FROM estimates;

INSERT INTO private.premium_loadings
SELECT $market, through, unnest(range(1, len(fitted_loadings) + 1)), unnest(fitted_loadings), unnest(expected_loadings)
FROM estimates
WHERE reason IS NULL;

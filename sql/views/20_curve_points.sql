CREATE OR REPLACE VIEW curve_points AS
WITH tenors AS (
    -- A join, rather than unnesting the lists, lets a filter on the tenor apply first. The grid ends at 151 years.
    SELECT
        point,
        private.point_months(point)::INTEGER AS months,
        private.point_months(point) / 12 AS years,
        round(private.point_months(point) * 365 / 12)::INTEGER AS days
    FROM range(1, 621) AS numbers (point)
),

points AS (
    SELECT
        *,
        private.node_at(months, curve_nodes) AS node,
        CASE
            WHEN years < curve_end_years THEN curve_log_discounts[node + 1]
            ELSE curve_log_discounts[-1] - curve_forwards[-1] * (years - curve_end_years)
        END AS log_discount
    FROM private.curves
    INNER JOIN tenors ON months <= greatest(360, 3 * ceil(4 * curve_end_years))
)

SELECT
    curve_market AS market,
    curve_day AS curve_date,
    curve_model AS model,
    months AS tenor_months,
    years AS tenor_years,
    exp(log_discount) AS discount_factor,
    -100 * log_discount / years AS zero_pct,
    private.market_pct(
        -private.log_discount(
            days / 365, curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
        ),
        0, days, curve_settlement_day, curve_yield_rules
    ) AS market_zero_pct,
    100 * curve_forwards[least(node + 1, len(curve_forwards))] AS forward_pct,
    curve_par_pcts[point] AS par_pct,
    curve_std_errors_bp[point] AS zero_std_error_bp,
    years > curve_longest_years AS is_extrapolated,
    is_best_curve AS is_best,
    starts_with(curve_market, 'demo_') AS is_simulated,
    curve_settlement_day AS settlement_date,
    curve_forward_std_errors_bp[point] AS forward_std_error_bp,
    years < curve_shortest_years AS is_short_extrapolated,
    private.is_far_beyond(years, curve_longest_years) AS is_far_extrapolated
FROM points;

COMMENT ON VIEW curve_points IS
    'One row per market, curve_date, model and tenor_months, for fits whose status is ok. Filter on is_best for one curve a date.';
COMMENT ON COLUMN curve_points.market IS 'The issuer whose curve this is.';
COMMENT ON COLUMN curve_points.curve_date IS 'The trade date of the quotes.';
COMMENT ON COLUMN curve_points.model IS 'The model that was fitted.';
COMMENT ON COLUMN curve_points.tenor_months IS
    'Every month to 24, then every third month, to 30 years or the longest bond if that is later. smith_wilson goes to 150 years.';
COMMENT ON COLUMN curve_points.tenor_years IS 'tenor_months / 12: ACT/365F years from settlement_date.';
COMMENT ON COLUMN curve_points.discount_factor IS 'The value at settlement of 1 paid at the tenor.';
COMMENT ON COLUMN curve_points.zero_pct IS 'Zero-coupon rate, percent, continuously compounded.';
COMMENT ON COLUMN curve_points.market_zero_pct IS
    'Yield, percent, in the market''s own compounding and day count, of a zero that matures round(365 * tenor_years) days after settlement.';
COMMENT ON COLUMN curve_points.forward_pct IS 'Instantaneous forward rate, percent, continuously compounded.';
COMMENT ON COLUMN curve_points.par_pct IS
    'The coupon, percent, at the market''s frequency and with a short first period, that gives a clean price of 100. An effective annual rate where coupons compound, as in Brazil. On a curve fitted to par rates, it has the market''s own dates.';
COMMENT ON COLUMN curve_points.zero_std_error_bp IS 'Standard error of zero_pct, bp. NULL where the model has none.';
COMMENT ON COLUMN curve_points.forward_std_error_bp IS 'Standard error of forward_pct, bp. NULL where the model has none.';
COMMENT ON COLUMN curve_points.is_extrapolated IS
    'Whether the tenor lies beyond the longest fitted bond, where every model but smith_wilson holds the forward rate flat.';
COMMENT ON COLUMN curve_points.is_short_extrapolated IS
    'Whether the tenor comes before the first fitted instrument matures, so that no quote fixes its rate.';
COMMENT ON COLUMN curve_points.is_far_extrapolated IS
    'Whether the tenor lies over three months beyond the longest fitted bond. A 30-year bond is seldom a full 30 years long.';
COMMENT ON COLUMN curve_points.is_best IS 'Whether this model was chosen as the best for the market and date.';
COMMENT ON COLUMN curve_points.is_simulated IS 'Whether the curve comes from the demo''s simulated quotes.';
COMMENT ON COLUMN curve_points.settlement_date IS 'The date from which tenors are measured.';

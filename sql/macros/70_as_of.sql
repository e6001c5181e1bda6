-- A curve as it was known at a past moment. Names have "curve" in them for the reason given in 12_rates.sql.

CREATE OR REPLACE VIEW private.curve_versions AS
SELECT curves.*, fits.known_from AS curve_known_from, TIMESTAMP '9999-12-31' AS curve_known_until
FROM (FROM private.curves UNION ALL BY NAME FROM private.held_curves) AS curves
JOIN private.fits ON fits.market = curve_market AND fits.curve_date = curve_day AND fits.model = curve_model
UNION ALL BY NAME
FROM private.replaced_curves;

-- A moment with no time zone is UTC, whatever the client's own zone.
CREATE OR REPLACE MACRO private.utc(moment) AS
    CASE
        WHEN regexp_matches(moment::VARCHAR, ':\d\d(\.\d+)? ?(Z|[+-]\d\d(:?\d\d)?)$')
            THEN make_timestamp(epoch_us(moment::VARCHAR::TIMESTAMPTZ))
        ELSE moment::VARCHAR::TIMESTAMP
    END;

CREATE OR REPLACE MACRO private.best_as_of(market, date, moment) AS (
    SELECT last(choice_model ORDER BY choice_known_from)
    FROM private.best_choices
    WHERE choice_market = market AND choice_day = CAST(date AS DATE) AND choice_known_from <= private.utc(moment)
);

CREATE OR REPLACE MACRO private.find_curve_as_of(market, date, moment, model) AS TABLE
    SELECT *
    FROM private.curve_versions AS curve_version
    WHERE curve_market = market
        AND curve_day = CAST(date AS DATE)
        AND curve_model = CASE WHEN model = 'best' THEN private.best_as_of(market, date, moment) ELSE model END
        AND curve_known_from <= private.utc(moment)
        AND curve_known_until > private.utc(moment)
        AND curve_model NOT IN (
            SELECT hold_model
            FROM private.holds
            WHERE hold_market = market AND hold_day = CAST(date AS DATE)
                AND hold_start <= private.utc(moment) AND coalesce(hold_end > private.utc(moment), true)
        );

CREATE OR REPLACE MACRO zero_rate_as_of(market, date, years, moment, model := 'best') AS
private.if_known(model, private.unless_negative(years, (
    SELECT -100 / curve_years * private.log_discount(
        curve_years, curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
    )
    FROM (
        SELECT *, CASE WHEN years < 1e-7 THEN 1e-7 ELSE years::DOUBLE END AS curve_years
        FROM private.find_curve_as_of(market, date, moment, model) AS found_curve
    )
)));
COMMENT ON MACRO zero_rate_as_of IS
    'zero_rate, continuously compounded, as the store had it at `moment` (UTC unless it has a zone). NULL if it had none.';

CREATE OR REPLACE MACRO curve_as_of(market, date, moment, model := 'best') AS TABLE
    SELECT
        curve_model AS fitted_model,
        curve_known_from AS known_from,
        curve_months AS tenor_months,
        exp(curve_log_discount) AS discount_factor,
        -1200 * curve_log_discount / curve_months AS zero_pct,
        100 * curve_forwards[least(private.node_at(curve_months, curve_nodes) + 1, len(curve_forwards))] AS forward_pct,
        curve_par_pcts[curve_point] AS par_pct,
        curve_months / 12 > curve_longest_years AS is_extrapolated
    FROM (
        SELECT
            *,
            private.point_months(curve_point)::INTEGER AS curve_months,
            private.log_discount(
                private.point_months(curve_point) / 12,
                curve_nodes, curve_log_discounts, curve_forwards, curve_end_years, curve_is_smooth
            ) AS curve_log_discount
        FROM (
            SELECT *, generate_subscripts(curve_par_pcts, 1) AS curve_point
            FROM (
                FROM private.find_curve_as_of(market, date, moment, model) AS found_curve
                UNION ALL BY NAME
                FROM private.check_names(market, model)
            )
        )
    )
    ORDER BY curve_months;
COMMENT ON MACRO TABLE curve_as_of IS
    'One row per tenor_months: the curve as the store had it at `moment` (UTC unless it has a zone).';

-- Breakeven inflation: a nominal curve less its real twin, which by default is the market of the same name plus _real.

CREATE OR REPLACE MACRO private.real_twin(market, real_market) AS coalesce(real_market, market || '_real');

CREATE OR REPLACE MACRO breakeven_forward(
    market, date, start_years, end_years, model := 'best', real_market := NULL, real_model := NULL
) AS
    forward_rate(market, date, start_years, end_years, model := model)
    - forward_rate(private.real_twin(market, real_market), date, start_years, end_years, model := coalesce(real_model, model));
COMMENT ON MACRO breakeven_forward IS
    'Inflation in percent, continuous, from start_years to end_years: the nominal forward rate minus the real one. `market` is the nominal one. NULL unless both have a curve.';

CREATE OR REPLACE MACRO breakeven_rate(market, date, years, model := 'best', real_market := NULL, real_model := NULL) AS
    breakeven_forward(market, date, 0, years, model := model, real_market := real_market, real_model := real_model);
COMMENT ON MACRO breakeven_rate IS
    'Inflation in percent, continuous, to `years`: the nominal zero rate minus the real one. `market` is the nominal one. NULL unless both have a curve.';

-- One market's rates and their changes, on the dates on which its twin has a curve too.
CREATE OR REPLACE MACRO private.breakeven_leg(market, model, twin, twin_model, tenors, forward_years) AS TABLE
    SELECT *, curve_tenors[1] AS curve_years
    FROM private.rate_history(
        market, [[curve_tenor] FOR curve_tenor IN tenors], [1], model, 'continuous',
        CASE WHEN forward_years IS NULL THEN 'zero' ELSE 'forward' END, coalesce(forward_years, 0),
        partner := twin, partner_model := twin_model
    ) AS history;

CREATE OR REPLACE MACRO breakevens(
    market, tenors := [5, 10, 20, 30], model := 'best', window_days := 365, forward_years := NULL,
    real_market := NULL, real_model := NULL
) AS TABLE
    WITH nominal_leg AS (
        FROM private.breakeven_leg(
            market, model, private.real_twin(market, real_market), coalesce(real_model, model), tenors, forward_years
        )
    ),
    real_leg AS (
        FROM private.breakeven_leg(
            private.real_twin(market, real_market), coalesce(real_model, model), market, model, tenors, forward_years
        )
    ),
    paired AS MATERIALIZED (
        SELECT
            curve_day, curve_years, nominal_leg.curve_market, nominal_leg.curve_model,
            real_leg.curve_market AS twin_market, real_leg.curve_model AS twin_model,
            nominal_leg.level_bp / 100 AS nominal_pct,
            real_leg.level_bp / 100 AS real_pct,
            nominal_leg.level_bp - real_leg.level_bp AS spread_bp,
            nominal_leg.day_change_bp - real_leg.day_change_bp AS day_change_bp,
            nominal_leg.week_change_bp - real_leg.week_change_bp AS week_change_bp,
            nominal_leg.month_change_bp - real_leg.month_change_bp AS month_change_bp,
            nominal_leg.is_level_extrapolated OR real_leg.is_level_extrapolated AS is_extrapolated
        FROM nominal_leg
        JOIN real_leg USING (curve_day, curve_years)
    )
    SELECT
        curve_market AS market,
        twin_market AS real_market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        nominal_pct,
        real_pct,
        spread_bp / 100 AS breakeven_pct,
        day_change_bp,
        week_change_bp,
        month_change_bp,
        mean_bp / 100 AS mean_pct,
        z_score,
        percentile,
        observation_count,
        is_extrapolated,
        curve_model AS model,
        twin_model AS real_model
    FROM private.with_spread_history('paired', window_days) AS with_history
    ORDER BY curve_day, curve_years;

COMMENT ON MACRO TABLE breakevens IS
'One row per curve_date and tenor_years on which a nominal market and its real twin both have a curve.
market, real_market: the two markets.
curve_date: the trade date.
tenor_years: from settlement.
nominal_pct, real_pct: continuous zero rates or, if forward_years is given, the forward rates that start at the tenor and last that long.
breakeven_pct: nominal_pct minus real_pct.
day_change_bp, week_change_bp, month_change_bp: its changes, as in rate_changes.
mean_pct, z_score, percentile, observation_count: over the window_days calendar days that end on curve_date, as in spreads.
is_extrapolated: whether the tenor comes before either market''s first bond, or the rate reaches beyond its longest.
model, real_model: the model behind each rate; the same one is asked for unless real_model is given.';

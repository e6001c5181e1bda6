-- How each model has fitted over a span of dates, and what shapes the curve took.

CREATE OR REPLACE MACRO private.market_fits(market, first_day, last_day) AS TABLE
    SELECT *
    FROM (
        SELECT
            fits.market AS curve_market, fits.curve_date AS curve_day, fits.model AS curve_model,
            fits.* EXCLUDE (market, curve_date, model)
        FROM private.fits
    )
    WHERE curve_market = market AND private.is_within(curve_day, first_day, last_day) AND NOT is_held
    UNION ALL BY NAME
    FROM private.check_names(market, 'best');

CREATE OR REPLACE MACRO league_table(market, from_date := NULL, to_date := NULL) AS TABLE
    WITH found AS (FROM private.market_fits(market, from_date, to_date)),
    outcomes AS (
        SELECT
            curve_market,
            curve_model,
            count(*) FILTER (status = 'ok') AS ok_days,
            count(*) FILTER (status = 'rejected') AS rejected_days,
            count(*) FILTER (status = 'failed') AS failed_days,
            count(*) FILTER (is_best) AS best_days
        FROM found
        GROUP BY ALL
    ),
    scores AS (
        SELECT
            curve_model,
            curve_day,
            unnest([
                'holdout_yield_rmse_bp', 'yield_rmse_bp', 'price_rmse', 'price_rmspe_pct', 'r_squared',
                'adjusted_r_squared', 'weighted_price_rmse'
            ]) AS measure,
            unnest([
                holdout_yield_rmse_bp, yield_rmse_bp, price_rmse, price_rmspe_pct, r_squared,
                adjusted_r_squared, weighted_price_rmse
            ]) AS daily_score,
            CASE WHEN status = 'ok' THEN daily_score END AS score
        FROM found
    ),
    -- Each model is set against the others on its own days, so that it gains nothing by failing on hard ones.
    medians AS (SELECT curve_day, measure, median(score) AS median_score FROM scores GROUP BY ALL),
    summaries AS (
        SELECT
            curve_model,
            measure,
            avg(score) AS mean,
            stddev_samp(score) AS std_dev,
            max(score) AS highest,
            min(score) AS lowest,
            avg(score - median_score) AS mean_above_median,
            count(score) AS scored_days
        FROM scores
        JOIN medians USING (curve_day, measure)
        GROUP BY ALL
    )
    SELECT
        curve_market AS market,
        measure,
        CASE WHEN scored_days > 0 THEN rank() OVER (
            PARTITION BY measure
            ORDER BY CASE WHEN measure LIKE '%r_squared' THEN -1 ELSE 1 END * mean_above_median NULLS LAST
        ) END AS rank,
        curve_model AS model,
        summaries.* EXCLUDE (curve_model, measure),
        outcomes.* EXCLUDE (curve_market, curve_model)
    FROM summaries
    JOIN outcomes USING (curve_model)
    ORDER BY measure <> 'holdout_yield_rmse_bp', measure, rank NULLS LAST, curve_model;

COMMENT ON MACRO TABLE league_table IS
'One row per measure and model, over the ok fits from from_date to to_date inclusive. Compare models by holdout_yield_rmse_bp.
market, model: whose fits these are.
measure: the column of fit_diagnostics, whose name gives the unit.
rank: 1 is best, by mean_above_median.
mean, std_dev, highest, lowest: of the daily values.
mean_above_median: the mean gap to the median model of the same day, which failing on hard days does not flatter.
scored_days: the ok fits that have this measure.
ok_days, rejected_days, failed_days: the fits of each status.
best_days: the days on which this model was chosen.';

CREATE OR REPLACE MACRO curve_shapes(market, from_date := NULL, to_date := NULL, model := 'best') AS TABLE
    WITH found AS (FROM private.market_fits(market, from_date, to_date)),
    chosen AS (SELECT curve_day, curve_model FROM private.market_curves(market, model) AS found_curves)
    SELECT
        curve_market AS market,
        shape,
        count(*) AS day_count,
        100 * count(*) / sum(count(*)) OVER () AS share_pct,
        max(curve_day) AS last_date
    FROM found
    JOIN chosen USING (curve_day, curve_model)
    GROUP BY curve_market, shape
    ORDER BY day_count DESC, shape;

COMMENT ON MACRO TABLE curve_shapes IS
'One row per shape, over the curves from from_date to to_date inclusive.
market: whose curves these are.
shape: of the zero curve, such as rising or humped.
day_count, share_pct: the dates with that shape, and their percent of all.
last_date: the latest of them.';

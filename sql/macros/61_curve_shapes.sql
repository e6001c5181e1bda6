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

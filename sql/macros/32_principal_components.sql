-- Level, slope and curvature: the first three principal components of a curve's rates over a trailing window.
--
-- A matrix is a list of rows. Squaring a covariance matrix again and again leaves only its largest component, so that
-- every row is a multiple of that eigenvector. Taking the component out of the matrix makes the next one the largest.

CREATE OR REPLACE MACRO private.unit_length(vector) AS [
    [entry / vector_length FOR entry IN vector]
    FOR vector_length IN [greatest(sqrt(list_dot_product(vector, vector)), 1e-300)]
][1];

-- The square of a symmetric matrix, scaled so that it cannot overflow.
CREATE OR REPLACE MACRO private.scaled_square(matrix) AS [
    [[list_dot_product(left_row, right_row) / matrix_size FOR right_row IN matrix] FOR left_row IN matrix]
    FOR matrix_size IN [greatest(list_dot_product(flatten(matrix), flatten(matrix)), 1e-300)]
][1];

-- The three largest eigenvalues of `curve_covariance`, in the relation named `covariances`, and their unit vectors.
-- Twenty squarings tell apart two variances that differ by 0.002%.
CREATE OR REPLACE MACRO private.largest_components(covariances) AS TABLE
    WITH RECURSIVE iterations AS (
        SELECT
            0 AS squarings, curve_covariance AS remainder, curve_covariance AS powered,
            []::DOUBLE[][] AS curve_components, []::DOUBLE[] AS curve_eigenvalues
        FROM query_table(covariances)
        UNION ALL
        SELECT
            CASE WHEN squarings < 20 THEN squarings + 1 ELSE 0 END,
            CASE WHEN squarings < 20 THEN remainder ELSE deflated END,
            CASE WHEN squarings < 20 THEN private.scaled_square(powered) ELSE deflated END,
            CASE WHEN squarings < 20 THEN curve_components ELSE list_append(curve_components, largest) END,
            CASE WHEN squarings < 20 THEN curve_eigenvalues ELSE list_append(
                curve_eigenvalues, list_dot_product(largest, [list_dot_product(each_row, largest) FOR each_row IN remainder])
            ) END
        FROM (
            SELECT *, [
                [
                    remainder[i][j] - list_dot_product(remainder[i], largest) * largest[j]
                    FOR j IN range(1, len(largest) + 1)
                ]
                FOR i IN range(1, len(largest) + 1)
            ] AS deflated
            FROM (
                SELECT *, private.unit_length(powered[list_position(row_sizes, list_max(row_sizes))]) AS largest
                FROM (SELECT *, [list_dot_product(each_row, each_row) FOR each_row IN powered] AS row_sizes FROM iterations)
            )
        )
        WHERE len(curve_components) < 3
    )
    SELECT curve_components, curve_eigenvalues FROM iterations WHERE len(curve_components) = 3;

CREATE OR REPLACE MACRO principal_components(
    market, date, tenors := [1, 2, 3, 5, 7, 10, 20, 30], window_days := 365, model := 'best',
    compounding := 'continuous', rate := 'zero', forward_years := 0
) AS TABLE
    WITH chosen_curves AS (FROM private.market_curves(market, model)),
    deviations AS MATERIALIZED (
        SELECT
            *,
            100 * (curve_rate_pct - avg(curve_rate_pct) OVER (PARTITION BY curve_years)) AS deviation_bp,
            dense_rank() OVER (ORDER BY curve_years) AS place
        FROM private.rates_on('chosen_curves', tenors, compounding, rate, forward_years) AS found_rates
        WHERE curve_day BETWEEN private.window_start(date, window_days) AND date::DATE
    ),
    by_tenor AS (SELECT place, list(deviation_bp ORDER BY curve_day) AS history_bp FROM deviations GROUP BY place),
    covariances AS MATERIALIZED (
        SELECT
            [[list_dot_product(one, other) FOR other IN histories] FOR one IN histories] AS curve_covariance,
            list_dot_product(flatten(histories), flatten(histories)) AS total_squares
        FROM (SELECT list(history_bp ORDER BY place) AS histories FROM by_tenor)
        WHERE CASE
            WHEN len(histories) < 3 THEN error('three components need at least three tenors')
            ELSE len(histories[1]) >= 10
        END
    ),
    -- An eigenvector's sign is arbitrary. Here a positive score is higher rates, a steeper curve or a higher middle.
    components AS (
        SELECT number, loadings, squares, CASE
            WHEN [
                list_sum(loadings),
                loadings[-1] - loadings[1],
                list_avg(loadings[2:-2]) - (loadings[1] + loadings[-1]) / 2
            ][number] < 0 THEN -1 ELSE 1
        END AS direction
        FROM (
            SELECT unnest(curve_components) AS loadings, unnest(curve_eigenvalues) AS squares, unnest([1, 2, 3]) AS number
            FROM private.largest_components('covariances') AS found_components
        )
    ),
    scores AS (
        SELECT
            deviations.*,
            number,
            100 * squares / nullif(total_squares, 0) AS variance_pct,
            -- Where the rates move in fewer than three ways, the other components are only rounding.
            CASE WHEN squares > 1e-12 * total_squares + 1e-9 THEN direction * loadings[place] END AS loading,
            sum(loading * deviation_bp) OVER (PARTITION BY curve_day, number) AS score_bp
        FROM deviations
        CROSS JOIN components
        CROSS JOIN covariances
    ),
    explained AS (
        SELECT
            curve_market, curve_day, curve_model, curve_years, curve_rate_pct, deviation_bp, is_beyond_curve,
            list(loading ORDER BY number) AS loadings,
            list(score_bp ORDER BY number) AS scores_bp,
            list(CASE WHEN loading IS NOT NULL THEN variance_pct END ORDER BY number) AS variance_pcts,
            any_value(deviation_bp) - coalesce(sum(loading * score_bp), 0) AS residual_bp
        FROM scores
        GROUP BY curve_market, curve_day, curve_model, curve_years, curve_rate_pct, deviation_bp, is_beyond_curve
    )
    SELECT
        curve_market AS market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        curve_rate_pct AS rate_pct,
        curve_rate_pct - deviation_bp / 100 AS mean_pct,
        residual_bp,
        private.z_score(residual_bp, 0, stddev_samp(residual_bp) OVER tenor, count(*) OVER tenor) AS residual_z_score,
        loadings[1] AS level_loading,
        loadings[2] AS slope_loading,
        loadings[3] AS curvature_loading,
        scores_bp[1] AS level_bp,
        scores_bp[2] AS slope_bp,
        scores_bp[3] AS curvature_bp,
        variance_pcts[1] AS level_variance_pct,
        variance_pcts[2] AS slope_variance_pct,
        variance_pcts[3] AS curvature_variance_pct,
        count(*) OVER tenor AS observation_count,
        bool_or(is_beyond_curve) OVER tenor AS is_extrapolated,
        curve_model AS model
    FROM explained
    WINDOW tenor AS (PARTITION BY curve_years)
    QUALIFY curve_day = date::DATE
    ORDER BY curve_years;

COMMENT ON MACRO TABLE principal_components IS
'One row per tenor_years, from the covariance of the rates'' levels over the window_days calendar days that end on the date. None under 10 observations. A component in which the rates never moved is NULL.
market, curve_date, model: the curve.
tenor_years: from settlement.
rate_pct: the rate, as in rate_changes.
mean_pct: its mean over the window.
residual_bp: the rate, less its mean and the three components; positive is cheap.
residual_z_score: in sample standard deviations of the tenor''s residuals over the window.
level_loading, slope_loading, curvature_loading: the tenor''s move for a score of 1. Each component''s squares sum to 1.
level_bp, slope_bp, curvature_bp: the date''s scores. Positive is higher, steeper, or higher in the middle than on average.
level_variance_pct, slope_variance_pct, curvature_variance_pct: each component''s share of the variance.
observation_count: the dates in the window.
is_extrapolated: whether the tenor lies beyond the longest bond on any of them.';

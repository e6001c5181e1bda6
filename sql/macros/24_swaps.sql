-- The par rates of swaps, on the market's own schedule: that of curvelib/quotes/par_instruments.py.
-- A scalar macro reads these queries, so every name has "curve" in it: see 12_rates.sql.

-- {months, days} from a tenor such as 1W, 18M or 1Y6M, or {day} from a date. A number is years, as in the other macros.
CREATE OR REPLACE MACRO private.parsed_tenor(tenor) AS [
    CASE
        WHEN regexp_full_match(curve_text, '(\d{1,3}Y)?(\d{1,4}M)?|\d{1,5}[WD]') AND curve_text <> '' THEN [
            {'months': 12 * curve_counts[1] + curve_counts[2], 'days': 7 * curve_counts[3] + curve_counts[4], 'day': NULL::DATE}
            FOR curve_counts IN [[
                ('0' || regexp_extract(curve_text, '(\d+)Y', 1))::INTEGER,
                ('0' || regexp_extract(curve_text, '(\d+)M', 1))::INTEGER,
                ('0' || regexp_extract(curve_text, '(\d+)W', 1))::INTEGER,
                ('0' || regexp_extract(curve_text, '(\d+)D', 1))::INTEGER
            ]]
        ][1]
        WHEN regexp_matches(curve_text, '^\d{4}-') THEN {'months': 0, 'days': 0, 'day': curve_text[:10]::DATE}
        WHEN curve_text IS NOT NULL
            THEN error('"' || curve_text || '" is neither a tenor, such as 0D, 1W, 18M or 10Y, nor a date')
    END
    FOR curve_text IN [CASE
        WHEN typeof(tenor) <> 'VARCHAR' AND abs((12 * TRY_CAST(tenor::VARCHAR AS DOUBLE) + 0.001) % 1) < 0.002
            THEN round(12 * TRY_CAST(tenor::VARCHAR AS DOUBLE))::BIGINT || 'M'
        ELSE upper(replace(tenor::VARCHAR, ' ', ''))
    END]
][1];

-- Whether a swap that starts on the day keeps to month ends.
CREATE OR REPLACE MACRO private.starts_at_month_end(day, rules) AS rules['end_of_month']
    AND CASE WHEN rules['accruals_roll'] THEN private.ends_month(day, rules) ELSE day = last_day(day) END;

-- The unrolled end of a tenor that starts on the day. A tenor of a day or two must not roll back to its start.
CREATE OR REPLACE MACRO private.tenor_end(day, tenor, rules) AS CASE
    WHEN tenor['day'] IS NOT NULL THEN tenor['day']
    WHEN tenor['days'] > 0 AND rules['accruals_roll'] THEN greatest(day + tenor['days'], private.following(day + 1, rules))
    WHEN tenor['months'] = 0 THEN day + tenor['days']
    WHEN private.starts_at_month_end(day, rules) THEN last_day(day + to_months(tenor['months']))
    ELSE (day + to_months(tenor['months']))::DATE
END;

-- The par rate of each swap in the relation named `swaps`, as curve_swap_pct. That relation has curve_used, a row of
-- private.curves; curve_rules; curve_start, a business day; and curve_end, unrolled.
-- A period's floating payment is D(start) / D(end) - 1, and both legs are discounted from the day on which they are paid.
CREATE OR REPLACE MACRO private.with_swap_rates(swaps) AS TABLE
    WITH curve_cycles AS (
        SELECT *, private.cycle(
            curve_end,
            [
                CASE WHEN curve_end <= curve_start + to_months(curve_months) THEN 12 ELSE curve_months END
                FOR curve_months IN [12 // curve_used['curve_coupon_frequency']]
            ][1],
            CASE
                WHEN curve_rules['accruals_roll'] THEN private.starts_at_month_end(curve_start, curve_rules)
                ELSE curve_rules['end_of_month']
            END
        ) AS curve_cycle
        FROM query_table(swaps)
    ),
    curve_scheduled AS (
        SELECT *, [
            private.cycle_date(curve_cycle, curve_number)
            FOR curve_number IN range(private.number_on_or_before(curve_cycle, curve_start), 1)
        ] AS curve_dates
        FROM curve_cycles
    ),
    curve_periods AS (
        SELECT *, list_prepend(curve_start, [
            curve_edge
            FOR curve_edge IN [private.rolled(curve_date_due, curve_rules) FOR curve_date_due IN curve_dates[2:]]
            IF curve_edge > curve_start
        ]) AS curve_edges
        FROM curve_scheduled
    ),
    curve_payments AS (
        SELECT
            *,
            [
                CASE
                    WHEN NOT curve_rules['coupons_follow_day_count'] AND (curve_at > 1 OR curve_dates[1] = curve_start)
                        THEN curve_cycle['months'] / 12
                    ELSE private.years_between(curve_edges[curve_at:curve_at + 1], curve_cycle, curve_rules['day_count_rule'], curve_rules)
                END
                FOR curve_at IN range(1, len(curve_edges))
            ] AS curve_accruals,
            [
                CASE WHEN curve_rules['payments_roll'] THEN private.following(curve_edge, curve_rules) ELSE curve_edge END
                FOR curve_edge IN curve_edges
            ] AS curve_due_days
        FROM curve_periods
    ),
    curve_discounted AS (
        SELECT
            *,
            private.discounts_from(curve_used, curve_start, [
                (curve_due - curve_start) / 365
                FOR curve_due IN curve_due_days || [
                    private.lagged(curve_edge, curve_rules['swap_payment_lag_days'], curve_rules)
                    FOR curve_edge IN curve_due_days[2:]
                ]
            ]) AS curve_discounts
        FROM curve_payments
    )
    SELECT *, CASE
        WHEN curve_rules['coupons_compound'] THEN error('swap_rate needs coupons that do not compound: use par_rate')
        WHEN curve_start < curve_used['curve_settlement_day']
            THEN error('the swap starts on ' || curve_start || ', before the curve does on ' || curve_used['curve_settlement_day'])
        WHEN curve_end <= curve_start OR len(curve_edges) < 2 THEN error('the swap must end after it starts on ' || curve_start)
        ELSE [
            100 * list_sum([
                (curve_discounts[curve_at] / curve_discounts[curve_at + 1] - 1) * curve_paid[curve_at]
                FOR curve_at IN range(1, len(curve_edges))
            ]) / list_dot_product(curve_accruals, curve_paid)
            FOR curve_paid IN [curve_discounts[len(curve_edges) + 1:]]
        ][1]
    END AS curve_swap_pct
    FROM curve_discounted;

-- One row for a curve that exists: the swap's dates, and its rate.
CREATE OR REPLACE MACRO private.asked_swap(market, date, start_tenor, length_tenor, model) AS TABLE
    WITH curve_asked AS (
        SELECT
            found_curve AS curve_used,
            curve_rules,
            private.parsed_tenor(start_tenor) AS curve_wait,
            private.parsed_tenor(length_tenor) AS curve_length
        FROM private.find_curve(market, date, model) AS found_curve
        JOIN private.curve_rule_sets USING (curve_conventions_id)
    ),
    curve_started AS (
        SELECT *, [
            private.rolled(curve_unrolled, curve_rules)
            FOR curve_unrolled IN [private.tenor_end(curve_used['curve_settlement_day'], curve_wait, curve_rules)]
        ][1] AS curve_start
        FROM curve_asked
        WHERE curve_wait IS NOT NULL AND curve_length IS NOT NULL
    ),
    curve_swaps AS (SELECT *, private.tenor_end(curve_start, curve_length, curve_rules) AS curve_end FROM curve_started)
    FROM private.with_swap_rates('curve_swaps');

CREATE OR REPLACE MACRO swap_rate(market, date, start_tenor, length_tenor, model := 'best') AS
private.if_known(model, (
    SELECT curve_swap_pct FROM private.asked_swap(market, date, start_tenor, length_tenor, model) AS curve_swap
));
COMMENT ON MACRO swap_rate IS
    'The par rate in percent, on the market''s own schedule, of a swap that starts start_tenor after spot and lasts length_tenor. Tenors are such as ''0D'', ''1W'', ''18M'' or ''10Y'', or numbers of years that make whole months. A date in their place is the first or the last day. NULL on a date with no curve.';

CREATE OR REPLACE MACRO swap_spreads(
    market, against, tenors := [2, 3, 5, 7, 10, 20, 30], model := 'best', benchmarks := NULL
) AS TABLE
    WITH swap_curves AS MATERIALIZED (
        SELECT curve_day, found_curves AS curve_used, curve_rules
        FROM private.market_curves(market, model) AS found_curves
        LEFT JOIN private.curve_rule_sets USING (curve_conventions_id)
    ),
    asked AS (
        SELECT
            private.positive_years(unnest(tenors)) AS curve_years,
            unnest(CASE
                WHEN len(benchmarks::VARCHAR[]) <> len(tenors) THEN error('benchmarks needs one bond_id, or NULL, for each tenor')
                ELSE benchmarks::VARCHAR[]
            END) AS named_id
    ),
    -- A held day's yields are not to be trusted, so the bonds' market must have published a curve.
    candidates AS (
        SELECT
            curve_market AS bond_market, curve_day, curve_years, bond_id, name, coupon_pct, maturity_date, yield_pct,
            (maturity_date - curve_day) / 365.25 AS years_left,
            CASE
                WHEN named_id IS NOT NULL THEN 'named'
                WHEN name = bond_id || ' par rate' THEN 'par rate'
                WHEN round((maturity_date - issue_date) / 365.25) = curve_years THEN 'latest issue'
                ELSE 'nearest maturity'
            END AS chosen_as
        FROM (SELECT curve_market, curve_day FROM private.market_curves(against, 'best')) AS published
        JOIN private.curve_quotes USING (curve_market)
        CROSS JOIN asked
        WHERE quote_date = curve_day AND yield_pct IS NOT NULL AND coalesce(
            bond_id = named_id,
            exclusion_reason IS NULL AND abs(years_left / curve_years - 1) < 0.15
                AND (chosen_as <> 'par rate' OR abs(years_left - curve_years) < 0.05)
        )
    ),
    -- Of bonds that mature together, the newest has the coupon nearest to today's yield.
    chosen AS (
        FROM candidates
        QUALIFY row_number() OVER (
            PARTITION BY curve_day, curve_years
            ORDER BY
                CASE WHEN chosen_as = 'latest issue' THEN maturity_date END DESC NULLS LAST,
                abs(years_left - curve_years), abs(coupon_pct - yield_pct), bond_id
        ) = 1
    ),
    swaps AS (
        SELECT
            *,
            curve_used['curve_settlement_day'] AS curve_start,
            CASE WHEN is_matched THEN greatest(maturity_date, curve_start + 7) ELSE private.tenor_end(
                curve_used['curve_settlement_day'],
                {'months': round(12 * curve_years)::INTEGER, 'days': 0, 'day': NULL::DATE},
                curve_rules
            ) END AS curve_end
        FROM swap_curves
        JOIN chosen USING (curve_day)
        CROSS JOIN (VALUES (false), (true)) AS lengths (is_matched)
    ),
    paired AS (
        SELECT
            curve_used['curve_market'] AS curve_market, curve_used['curve_model'] AS curve_model,
            bond_market, curve_day, curve_years, bond_id, name, coupon_pct, maturity_date, yield_pct, chosen_as,
            max(curve_swap_pct) FILTER (NOT is_matched) AS swap_pct,
            max(curve_swap_pct) FILTER (is_matched) AS matched_pct,
            bool_or(curve_end > curve_start + round(365 * curve_used['curve_longest_years'])::INTEGER + 4) AS is_beyond
        FROM private.with_swap_rates('swaps') AS rated
        GROUP BY ALL
    )
    SELECT
        curve_market AS market,
        bond_market AS against_market,
        curve_day AS curve_date,
        curve_years AS tenor_years,
        swap_pct,
        bond_id,
        private.display_name(name, bond_id, coupon_pct, maturity_date) AS display_name,
        chosen_as,
        yield_pct,
        100 * (swap_pct - yield_pct) AS spread_bp,
        100 * (matched_pct - yield_pct) AS matched_spread_bp,
        is_beyond AS is_extrapolated,
        curve_model AS model
    FROM paired
    UNION ALL BY NAME
    SELECT curve_day AS curve_date FROM private.check_names(market, model)
    UNION ALL BY NAME
    SELECT curve_day AS curve_date FROM private.check_names(against, 'best')
    ORDER BY curve_date, tenor_years;

COMMENT ON MACRO TABLE swap_spreads IS
'One row per curve_date and tenor_years on which both markets have a curve, and a benchmark bond is quoted.
market, curve_date, model: the swap curve.
against_market: the bonds'' market.
tenor_years: the swap''s length from spot.
swap_pct: its swap_rate.
bond_id, display_name: the benchmark. Unless it is named, it is a fitted bond whose life is within 15% of the tenor.
chosen_as: named, in `benchmarks`; latest issue, of that original term; nearest maturity, where no such issue is known; or par rate.
yield_pct: its quoted yield, in its own market''s formula.
spread_bp: swap_pct minus yield_pct, each as it is quoted.
matched_spread_bp: the same for a swap that ends when the bond matures.
is_extrapolated: whether either swap outlasts the curve.';

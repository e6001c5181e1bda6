-- Reading a stored curve between its nodes.
--
-- DuckDB pastes a macro's argument wherever it is used. To compute a costly value only once, these files give it a name
-- with [expression FOR name IN [value]][1], which DuckDB 1.1 and 2.0 both accept.

-- The points are the tenors of curve_points: monthly to two years, then quarterly. Point 0 is settlement.
CREATE OR REPLACE MACRO private.point_months(point) AS greatest(point, 3 * point - 48);

-- Between quarterly auctions the longest bond is up to three months short of its tenor. The curve still holds there.
CREATE OR REPLACE MACRO private.is_far_beyond(years, longest_years) AS years > longest_years + 0.25;

-- A curve lists its own nodes, as runs of evenly spaced ones: see private.curves.curve_nodes. Node 0 is settlement.
CREATE OR REPLACE MACRO private.ticks_per_year() AS 48 * 365;

-- The small addition keeps rounding from putting a tenor that lies on a node just before it.
CREATE OR REPLACE MACRO private.tick_at(years) AS floor(years * private.ticks_per_year() + 1e-6)::BIGINT;

CREATE OR REPLACE MACRO private.run_holding(tick, nodes) AS
    [curve_each FOR curve_each IN nodes IF curve_each['first_tick'] <= tick][-1];

CREATE OR REPLACE MACRO private.node_in_run(tick, run) AS
    run['first_node'] + (tick - run['first_tick']) // run['step_ticks'];

CREATE OR REPLACE MACRO private.node_years(node, run) AS
    (run['first_tick'] + (node - run['first_node']) * run['step_ticks']) / private.ticks_per_year();

-- Every point short of the longest bond is a node. For a later point this gives a number beyond the curve's lists.
CREATE OR REPLACE MACRO private.node_at(months, nodes) AS [
    private.node_in_run(private.tick_at(months / 12), curve_run)
    FOR curve_run IN [private.run_holding(private.tick_at(months / 12), nodes)]
][1];

-- Between share = 0 and share = 1: the cubic with the given values and slopes, or a straight line on a kinked curve.
CREATE OR REPLACE MACRO private.interpolate(share, start_value, start_slope, end_value, end_slope, is_smooth) AS
    CASE
        WHEN is_smooth
            THEN (1 - share) * (1 - share) * ((1 + 2 * share) * start_value + share * start_slope)
            + share * share * ((3 - 2 * share) * end_value - (1 - share) * end_slope)
        ELSE (1 - share) * start_value + share * end_value
    END;

-- ln D(years). Its slope is minus the forward rate, which is flat beyond the last node, at end_years.
CREATE OR REPLACE MACRO private.log_discount(years, nodes, log_discounts, forwards, end_years, is_smooth) AS
    CASE
        WHEN years >= end_years THEN log_discounts[-1] - forwards[-1] * (years - end_years)
        ELSE [
            [
                [
                    private.interpolate(
                        (years - private.node_years(curve_node, curve_run)) / curve_step,
                        log_discounts[curve_node + 1], -curve_step * forwards[curve_node + 1],
                        log_discounts[curve_node + 2], -curve_step * forwards[curve_node + 2],
                        is_smooth
                    )
                    FOR curve_step IN [
                        least(private.node_years(curve_node + 1, curve_run), end_years)
                        - private.node_years(curve_node, curve_run)
                    ]
                ][1]
                -- Rounding must not carry a tenor just short of the last node into a step that does not exist.
                FOR curve_node IN [
                    least(private.node_in_run(private.tick_at(years), curve_run), len(log_discounts) - 2)
                ]
            ][1]
            FOR curve_run IN [private.run_holding(private.tick_at(years), nodes)]
        ][1]
    END;

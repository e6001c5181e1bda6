-- Reading a stored curve between its nodes. A macro pastes an argument wherever it is used, so a costly value is
-- named once with [expression FOR name IN [value]][1], a form that DuckDB 1.1 and 2.0 both accept.

-- The points are the tenors of curve_points: monthly to two years, then quarterly. Point 0 is settlement.
CREATE OR REPLACE MACRO private.point_months(point) AS greatest(point, 3 * point - 48);

CREATE OR REPLACE MACRO private.point_before(years) AS floor(least(12 * years, 4 * years + 16))::BIGINT;

-- The nodes are closer: four a month to one year, monthly to five, then quarterly. Node 0 is settlement.
CREATE OR REPLACE MACRO private.node_years(node) AS greatest(node, 4 * node - 144, 12 * node - 912) / 48;

CREATE OR REPLACE MACRO private.node_before(years) AS floor(least(48 * years, 12 * years + 36, 4 * years + 76))::BIGINT;

-- Every point is a node.
CREATE OR REPLACE MACRO private.node_at(months) AS least(4 * months, months + 36, months // 3 + 76);

-- Between share = 0 and share = 1: the cubic with the given values and slopes, or a straight line on a kinked curve.
CREATE OR REPLACE MACRO private.interpolate(share, start_value, start_slope, end_value, end_slope, is_smooth) AS
    CASE
        WHEN is_smooth
            THEN (1 - share) * (1 - share) * ((1 + 2 * share) * start_value + share * start_slope)
            + share * share * ((3 - 2 * share) * end_value - (1 - share) * end_slope)
        ELSE (1 - share) * start_value + share * end_value
    END;

-- ln D(years). Its slope is minus the forward rate, which is flat beyond the longest bond.
CREATE OR REPLACE MACRO private.log_discount(years, log_discounts, forwards, longest_years, is_smooth) AS
    CASE
        WHEN years >= longest_years THEN log_discounts[-1] - forwards[-1] * (years - longest_years)
        ELSE [
            [
                private.interpolate(
                    (years - private.node_years(curve_node)) / curve_step,
                    log_discounts[curve_node + 1], -curve_step * forwards[curve_node + 1],
                    log_discounts[curve_node + 2], -curve_step * forwards[curve_node + 2],
                    is_smooth
                )
                FOR curve_step IN [
                    least(private.node_years(curve_node + 1), longest_years) - private.node_years(curve_node)
                ]
            ][1]
            -- Rounding must not carry a tenor just short of the longest bond into a step that does not exist.
            FOR curve_node IN [least(private.node_before(years), len(log_discounts) - 2)]
        ][1]
    END;

"""Least absolute deviations under linear constraints, by Barrodale and Roberts's simplex method.

It walks between vertices, at each of which k targets or floors are met exactly. A general solver takes longer to
read a programme of this size than this takes to solve it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from curvelib.bonds.arrays import Floats, Integers
from curvelib.compiled import compiled
from curvelib.errors import FitError

_TOLERANCE = 1e-7
_LEAST_DESCENT = 1e-9
# A row that an edge changes by less than this share of their sizes lies along it, but for rounding.
_LEAST_PIVOT = 1e-9
# Each row's level is eased by up to this, so that no vertex meets more than k, and the walk cannot circle.
_NUDGE = 1e-11
_MOST_STEPS_PER_ROW = 20


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise Σ |X v - y| subject to G v ≥ h, and among the solutions that tie, Σ |B v - b|.

    X is (n, k). The `start` (k,) must meet the constraints.
    """

    design: Floats  # X
    targets: Floats  # y
    constraints: Floats  # G
    floors: Floats  # h
    tie_break: Callable[[], tuple[Floats, Floats]]  # B and b
    start: Floats


def solve_programme(programme: Programme) -> Floats:
    """v. Each row's cost has one slope below its level and another above: -1 and 1, or -∞ and 0 for a floor."""
    rows = np.concatenate([programme.design, programme.constraints])
    levels = np.concatenate([programme.targets, programme.floors])
    below, above = np.full(len(levels), -np.inf), np.zeros(len(levels))
    below[: len(programme.targets)], above[: len(programme.targets)] = -1, 1
    solution, slopes = _minimise(rows, levels, below, above, programme.start)

    # By complementary slackness, a row may be off its level in any solution only on a side whose slope it has here.
    may_be_below, may_be_above = slopes < below + _TOLERANCE, slopes > above - _TOLERANCE
    if np.count_nonzero(~(may_be_below | may_be_above)) >= len(solution):
        return solution
    tie_rows, tie_levels = programme.tie_break()
    below = np.append(np.where(may_be_below, 0, -np.inf), np.full(len(tie_levels), -1))
    above = np.append(np.where(may_be_above, 0, np.inf), np.full(len(tie_levels), 1))
    return _minimise(np.vstack([rows, tie_rows]), np.append(levels, tie_levels), below, above, solution)[0]


def _minimise(
    rows: Floats, levels: Floats, below: Floats, above: Floats, start: Floats
) -> tuple[Floats, Floats]:
    """The optimum, and each row's slope there. Those slopes prove it, and the proof is checked."""
    solution = start.copy()
    slopes = _walk(np.ascontiguousarray(rows.T), levels, below, above, solution)
    gaps = rows @ solution - levels
    is_balanced = np.abs(slopes @ rows).sum() < _TOLERANCE * (1 + np.abs(slopes).sum())
    has_own_slope = (np.abs(gaps) < _TOLERANCE) | (slopes == np.where(gaps > 0, above, below))
    if not (is_balanced and has_own_slope.all()):
        raise FitError("the linear programme was not solved")
    return solution, slopes


@compiled
def _walk(columns: Floats, levels: Floats, below: Floats, above: Floats, solution: Floats) -> Floats:
    """Move `solution` (k,) to the optimum of r rows, which are given as `columns` (k, r). Gives their slopes."""
    size, count = columns.shape
    gaps, rates, lengths = np.empty(count), np.empty(count), np.empty(count)
    slopes, norms = np.zeros(count), np.zeros(count)
    gradient = np.zeros(size)  # of the rows that are not met
    for row in range(count):
        nudge = _NUDGE * (0.1 + row * 0.6180339887 % 0.9)
        gaps[row] = (nudge if above[row] < math.inf else -nudge) - levels[row]
        for unknown in range(size):
            gaps[row] += columns[unknown, row] * solution[unknown]
            norms[row] += abs(columns[unknown, row])
        slope = above[row] if gaps[row] > 0 else below[row]
        _set_slope(columns, slopes, gradient, row, slope if math.isfinite(slope) else 0.0)
    # Each edge moves one of the k rows that are met by 1, and no other. At first none is met, and they are the axes.
    met, edges, needed = np.empty(size, np.int64), np.zeros((size, size)), np.empty(size)
    for edge in range(size):
        met[edge], edges[edge, edge] = -1, 1

    for _ in range(_MOST_STEPS_PER_ROW * count):
        edge, descent, sign = _steepest_edge(edges, met, gradient, below, above, needed)
        if edge < 0:
            break
        length = 0.0
        for row in range(count):
            rates[row] = 0
        for unknown in range(size):
            move = sign * edges[edge, unknown]
            length = max(length, abs(move))
            if move != 0:
                for row in range(count):
                    rates[row] += move * columns[unknown, row]
        for row in range(count):
            is_crossed = (above[row] if rates[row] > 0 else below[row]) != slopes[row]
            is_moved = abs(rates[row]) > _LEAST_PIVOT * length * norms[row]
            lengths[row] = max(-gaps[row] / rates[row], 0.0) if is_crossed and is_moved else math.inf
        for met_row in met:
            if met_row >= 0:
                lengths[met_row] = math.inf

        # Go along the edge, past one row's level after another, until the cost stops falling.
        while True:
            reached = 0
            for row in range(count):
                if lengths[row] < lengths[reached]:
                    reached = row
            length, beyond = lengths[reached], above[reached] if rates[reached] > 0 else below[reached]
            descent -= (beyond - slopes[reached]) * rates[reached]
            if not (descent > _LEAST_DESCENT and length < math.inf):
                break
            _set_slope(columns, slopes, gradient, reached, beyond)
            lengths[reached] = math.inf
        if not length < math.inf:
            break
        for row in range(count):
            gaps[row] += length * rates[row]
        for unknown in range(size):
            solution[unknown] += length * sign * edges[edge, unknown]
        if met[edge] >= 0:
            _set_slope(
                columns, slopes, gradient, met[edge], above[met[edge]] if sign > 0 else below[met[edge]]
            )
        _set_slope(columns, slopes, gradient, reached, 0.0)
        met[edge] = reached
        _turn_edges(edges, edge, columns, reached)

    for edge in range(size):  # Meet the rows exactly, without the nudges.
        row = met[edge]
        if row >= 0:
            slopes[row], gap = min(max(needed[edge], below[row]), above[row]), -levels[row]
            for unknown in range(size):
                gap += columns[unknown, row] * solution[unknown]
            for unknown in range(size):
                solution[unknown] -= gap * edges[edge, unknown]
    return slopes


@compiled
def _set_slope(columns: Floats, slopes: Floats, gradient: Floats, row: int, slope: float) -> None:
    for unknown in range(len(gradient)):
        gradient[unknown] += (slope - slopes[row]) * columns[unknown, row]
    slopes[row] = slope


@compiled
def _steepest_edge(
    edges: Floats, met: Integers, gradient: Floats, below: Floats, above: Floats, needed: Floats
) -> tuple[int, float, float]:
    """The edge, or -1 if none descends, how fast the cost falls along it, and which way.

    It also fills in `needed`: the slope at which each row that is met would balance the others.
    """
    best, best_descent, best_sign, steepest = -1, 0.0, 0.0, 0.0
    for edge in range(len(edges)):
        slope = square = 0.0
        for unknown in range(len(edges)):
            slope -= edges[edge, unknown] * gradient[unknown]
            square += edges[edge, unknown] ** 2
        needed[edge], row = slope, met[edge]
        descent = max(slope - above[row], below[row] - slope) if row >= 0 else abs(slope)
        if descent > _LEAST_DESCENT and descent**2 / square > steepest:
            best, best_descent, best_sign, steepest = (
                edge,
                descent,
                math.copysign(1, slope),
                descent**2 / square,
            )
    return best, best_descent, best_sign


@compiled
def _turn_edges(edges: Floats, chosen: int, columns: Floats, row: int) -> None:
    """Make the chosen edge move this row by 1, and the others leave it as it is."""
    rates, vector = np.empty(len(edges)), np.empty(len(edges))
    for unknown in range(len(edges)):
        vector[unknown] = columns[unknown, row]
    for edge in range(len(edges)):
        rate = 0.0
        for unknown in range(len(edges)):
            rate += edges[edge, unknown] * vector[unknown]
        rates[edge] = rate
    for unknown in range(len(edges)):
        edges[chosen, unknown] /= rates[chosen]
        vector[unknown] = edges[chosen, unknown]
    for edge in range(len(edges)):
        if edge != chosen and rates[edge] != 0:
            for unknown in range(len(edges)):
                edges[edge, unknown] -= rates[edge] * vector[unknown]

"""The descent from several starting taus to the nearest optima, by variable projection.

Each step is Newton's in ln τ, with the betas solved again at the new taus. It is kept only if it lowers the exact
cost, and is shortened otherwise. All here are kernels: see `curvelib.compiled`.

A form is given by `terms` (betas - 1, 2): for each beta but the level, its loading and its tau.
"""

import math
from typing import NamedTuple

import numpy as np

from curvelib.bonds.arrays import Floats, Integers, Positions
from curvelib.compiled import compiled

_MAX_STEPS = 60
_RELATIVE_TOLERANCE = 1e-5
_NEGLIGIBLE_COST = 1e-22
# Abandon a start if this many more steps, at its present rate of descent, would not reach the lowest cost.
_PATIENCE_STEPS = 10
_LONGEST_STEP = 0.5  # in ln τ
# What is priced at each point: the level, each tau's slope and its three derivatives in ln τ, and the target.
_CHAIN_LENGTH = 4
_TARGET = 1 + 2 * _CHAIN_LENGTH
_PRICED = _TARGET + 1


class WeightedBonds(NamedTuple):
    """The fields of `Payments` and the market's prices (n,), with amounts and prices multiplied by √w."""

    years: Floats
    bounds: Positions
    columns: Positions
    amounts: Floats
    prices: Floats
    is_annual: bool  # whether rates compound yearly, and not continuously


class Bounds(NamedTuple):
    max_beta: float
    min_tau: float
    max_tau: float


class Point(NamedTuple):
    """Where a descent is, its curve and exact cost, and the step that it proposes."""

    left_out: int  # the row of a bond that it ignores, or -1
    log_taus: Floats  # (2,). A form with one tau ignores the second
    betas: Floats
    rates: Floats  # (m,)
    slopes: Floats  # (m,): dD/dR
    residuals: Floats  # (n,): √w × (market - model)
    cost: float
    step: Floats  # (2,)
    predicted_gain: float
    columns: Floats  # (betas, n): the weighted prices' derivatives in the betas


@compiled
def residuals_and_slopes(bonds: WeightedBonds, rates: Floats) -> tuple[Floats, Floats]:
    """√w × (market - model) (n,), and dD/dR (m,), at these zero rates (m,)."""
    discounts, slopes, residuals = np.empty(len(rates)), np.empty(len(rates)), np.empty(len(bonds.prices))
    for date in range(len(rates)):
        years, rate = bonds.years[date], rates[date]
        discounts[date] = math.exp(-years * (math.log1p(rate) if bonds.is_annual else rate))
        slopes[date] = -years * discounts[date] / (1 + rate if bonds.is_annual else 1.0)
    for bond in range(len(residuals)):
        price = 0.0
        for payment in range(bonds.bounds[bond], bonds.bounds[bond + 1]):
            price += bonds.amounts[payment] * discounts[bonds.columns[payment]]
        residuals[bond] = bonds.prices[bond] - price
    return residuals, slopes


@compiled
def descend(
    bonds: WeightedBonds, terms: Integers, bounds: Bounds, rough: Floats, log_taus: Floats, left_out: Integers
) -> list[Point]:
    """Where each start (starts, 2) ends. The first betas come from prices linearised around the `rough` rates."""
    count, (residuals, slopes) = len(log_taus), residuals_and_slopes(bonds, rough)
    points = []
    paces, was_corrected = np.empty(count), np.zeros(count)  # A start that has ended has a pace of NaN.
    for start in range(count):
        points.append(
            _evaluate(bonds, terms, bounds, left_out[start], log_taus[start], rough, slopes, residuals)
        )
        # The cost may fall by more than the Newton step predicts, as the betas are rough.
        paces[start] = points[start].predicted_gain + points[start].cost / 100

    for _ in range(_MAX_STEPS):
        for start in range(count):
            for rival in range(count):
                is_behind = _PATIENCE_STEPS * paces[start] < points[start].cost - points[rival].cost
                if is_behind and left_out[rival] == left_out[start]:
                    paces[start] = math.nan
        is_any_live = False
        for start in range(count):
            if math.isnan(paces[start]):
                continue
            is_any_live, old, target = True, points[start], np.empty(2)
            for tau in range(2):
                target[tau] = old.log_taus[tau] + old.step[tau]
            new = _evaluate(bonds, terms, bounds, old.left_out, target, old.rates, old.slopes, old.residuals)
            paces[start] = new.predicted_gain + min(abs(old.cost - new.cost), new.cost / 100)
            if new.cost < old.cost:
                points[start], was_corrected[start] = new, 0
            else:
                if abs(old.step[0]) < 1e-6 and abs(old.step[1]) < 1e-6:
                    paces[start] = math.nan
                elif math.isnan(paces[start]):  # It overflowed, and a shorter step may not.
                    paces[start] = math.inf
                # If it overshot a curved valley, a short step from there gains more than a shorter one from here.
                is_short = new.step[0] ** 2 + new.step[1] ** 2 < (old.step[0] ** 2 + old.step[1] ** 2) / 4
                corrects = (
                    is_short and new.cost - 1.2 * new.predicted_gain < old.cost and not was_corrected[start]
                )
                was_corrected[start] = corrects
                for tau in range(2):
                    onward = new.log_taus[tau] + new.step[tau] - old.log_taus[tau]
                    old.step[tau] = onward if corrects else old.step[tau] / 4
            if paces[start] < _RELATIVE_TOLERANCE * points[start].cost + _NEGLIGIBLE_COST:
                paces[start] = math.nan
        if not is_any_live:
            break
    return points


@compiled
def residuals_and_derivatives(
    bonds: WeightedBonds, terms: Integers, parameters: Floats
) -> tuple[Floats, Floats, Floats]:
    """The residuals (n,), and the weighted prices' derivatives (parameters, n) in each beta and then each ln τ.

    Last comes Σ residual × second derivative (parameters, parameters), with prices taken as linear in the rates.
    """
    beta_count = len(terms) + 1
    loadings = _loadings(bonds.years, terms, parameters[beta_count:])
    residuals, slopes = residuals_and_slopes(bonds, _rates(loadings, terms, parameters[:beta_count]))
    priced, jacobian = _priced(bonds, loadings, slopes), np.zeros((len(parameters), len(residuals)))
    bends = np.zeros((len(parameters), len(parameters)))
    for beta in range(beta_count):
        row, tau = _row(terms, beta), beta_count + terms[beta - 1, 1]
        for bond in range(len(residuals)):
            jacobian[beta, bond] = priced[row, bond]
        if beta:
            first = second = 0.0
            for bond in range(len(residuals)):
                jacobian[tau, bond] += parameters[beta] * priced[row + 1, bond]
                first += residuals[bond] * priced[row + 1, bond]
                second += residuals[bond] * priced[row + 2, bond]
            bends[beta, tau] = bends[tau, beta] = first
            bends[tau, tau] += parameters[beta] * second
    return residuals, jacobian, bends


@compiled
def _row(terms: Integers, beta: int) -> int:
    """Where a beta's loading is among those priced. The next two are its derivatives."""
    return int(1 + _CHAIN_LENGTH * terms[beta - 1, 1] + terms[beta - 1, 0]) if beta else 0


@compiled
def _loadings(years: Floats, terms: Integers, log_taus: Floats) -> Floats:
    """(m, _PRICED), with no target yet. With x = t/τ, a chain is s, h = s - e⁻ˣ, h - x e⁻ˣ and h - x² e⁻ˣ."""
    loadings = np.zeros((len(years), _PRICED))
    for tau in range(terms[-1, 1] + 1):
        first, speed = 1 + _CHAIN_LENGTH * tau, math.exp(-log_taus[tau])
        for date in range(len(years)):
            x = speed * years[date] if years[date] > 0 else 1e-12
            lost = math.exp(-x) - 1 if x > 0.1 else math.expm1(-x)  # The second is exact near 0, and slower.
            hump = -lost / x - (1 + lost)
            loadings[date, 0], loadings[date, first], loadings[date, first + 1] = 1, -lost / x, hump
            loadings[date, first + 2] = hump - x * (1 + lost)
            loadings[date, first + 3] = hump - x * x * (1 + lost)
    return loadings


@compiled
def _rates(loadings: Floats, terms: Integers, betas: Floats) -> Floats:
    rates = np.zeros(len(loadings))
    for beta in range(len(betas)):
        row = _row(terms, beta)
        for date in range(len(rates)):
            rates[date] += betas[beta] * loadings[date, row]
    return rates


@compiled
def _priced(bonds: WeightedBonds, loadings: Floats, slopes: Floats) -> Floats:
    """(_PRICED, n): how far each weighted price moves when the rates move by each column of the loadings."""
    priced = np.empty((_PRICED, len(bonds.prices)))
    for bond in range(len(bonds.prices)):
        for row in range(0, _PRICED, 5):  # Five sums at once stay in the processor's registers.
            a = b = c = d = e = 0.0
            for payment in range(bonds.bounds[bond], bonds.bounds[bond + 1]):
                date = bonds.columns[payment]
                weight = bonds.amounts[payment] * slopes[date]
                a += weight * loadings[date, row]
                b += weight * loadings[date, row + 1]
                c += weight * loadings[date, row + 2]
                d += weight * loadings[date, row + 3]
                e += weight * loadings[date, row + 4]
            priced[row, bond], priced[row + 1, bond], priced[row + 2, bond] = a, b, c
            priced[row + 3, bond], priced[row + 4, bond] = d, e
    return priced


@compiled
def _evaluate(
    bonds: WeightedBonds,
    terms: Integers,
    bounds: Bounds,
    left_out: int,
    wanted_log_taus: Floats,
    near_rates: Floats,
    near_slopes: Floats,
    near_residuals: Floats,
) -> Point:
    """Solve the betas at these taus, with prices linearised around a nearby curve, and propose a step."""
    lowest, highest, log_taus = math.log(bounds.min_tau), math.log(bounds.max_tau), np.empty(2)
    for tau in range(2):
        log_taus[tau] = min(max(wanted_log_taus[tau], lowest), highest)
    loadings = _loadings(bonds.years, terms, log_taus)
    for date in range(len(loadings)):
        loadings[date, _TARGET] = near_rates[date]
    priced, bond_count = _priced(bonds, loadings, near_slopes), len(bonds.prices)
    for bond in range(bond_count):
        priced[_TARGET, bond] += near_residuals[bond]
    for row in range(_PRICED if left_out >= 0 else 0):
        priced[row, left_out] = 0
    gram = np.empty((_PRICED, _PRICED))
    for row in range(_PRICED):
        for other in range(row + 1):
            product = 0.0
            for bond in range(bond_count):
                product += priced[row, bond] * priced[other, bond]
            gram[row, other] = gram[other, row] = product

    count = len(terms) + 1
    columns, beta_gram, moments = np.empty((count, bond_count)), np.empty((count, count)), np.empty(count)
    for beta in range(count):
        row = _row(terms, beta)
        for bond in range(bond_count):
            columns[beta, bond] = priced[row, bond]
        for other in range(count):
            beta_gram[beta, other] = gram[row, _row(terms, other)]
        moments[beta] = gram[row, _TARGET]
    betas = bounded_betas(beta_gram, moments, bounds.max_beta)
    rates = _rates(loadings, terms, betas)
    residuals, slopes = residuals_and_slopes(bonds, rates)
    if left_out >= 0:
        residuals[left_out] = 0
    cost = 0.0
    for residual in residuals:
        cost += residual * residual

    gradient, hessian = _tau_derivatives(terms, gram, beta_gram, betas, bounds.max_beta)
    is_free = (
        log_taus[0] > lowest if gradient[0] > 0 else log_taus[0] < highest,
        (log_taus[1] > lowest if gradient[1] > 0 else log_taus[1] < highest) and terms[-1, 1] == 1,
    )
    step = _newton_step(gradient, hessian, is_free)
    share_of_bound = max(abs(betas[-2]), abs(betas[-1])) / bounds.max_beta
    if terms[-2, 0] == terms[-1, 0] and share_of_bound < 1:
        # As two humps' taus come together, their betas grow as 1 / gap, and must stay in bounds.
        gap = log_taus[1] - log_taus[0]
        widening = max(share_of_bound - 1 - (step[1] - step[0]) / gap, 0.0) * gap if gap else 0.0
        step[0], step[1] = step[0] - widening / 2, step[1] + widening / 2
    gain = abs(gradient[0] * step[0] + gradient[1] * step[1])
    return Point(left_out, log_taus, betas, rates, slopes, residuals, cost, step, gain, columns)


@compiled
def bounded_betas(gram: Floats, moments: Floats, max_beta: float) -> Floats:
    """Minimise βᵀGβ - 2 mᵀβ with |β| ≤ max_beta, for G (k, k) and m (k,)."""
    count = len(moments)
    held, is_inside = np.zeros(count), True
    best = free = _solve_holding(gram, moments, held)
    for beta in range(count):
        is_inside = is_inside and not abs(free[beta]) > max_beta
    lowest_rise = math.inf
    # With four betas at most, trying every way to hold some at a bound is quick, and exact.
    for way in range(0 if is_inside else 3**count):
        for beta in range(count):
            held[beta] = max_beta * (way // 3**beta % 3 - 1)
        betas, rise = _solve_holding(gram, moments, held), 0.0
        for beta in range(count):
            betas[beta] = min(max(betas[beta], -max_beta), max_beta)
        for beta in range(count):
            for other in range(count):
                product = gram[beta, other] * (1 + 1e-14 if beta == other else 1)
                rise += (betas[beta] - free[beta]) * product * (betas[other] - free[other])
        if rise < lowest_rise:
            best, lowest_rise = betas, rise
    return best


@compiled
def _solve_holding(gram: Floats, moments: Floats, held: Floats) -> Floats:
    """Solve G β = m by elimination, except that a β whose `held` is not 0 takes that value."""
    count = len(moments)
    system, betas = np.empty((count, count)), np.empty(count)
    for row in range(count):
        for column in range(count):
            system[row, column] = 0 if held[row] else gram[row, column]
        # Equal taus make two loadings the same, and the matrix singular.
        system[row, row] = 1 if held[row] else gram[row, row] * (1 + 1e-14)
        betas[row] = held[row] if held[row] else moments[row]
    for pivot in range(count):
        for row in range(pivot + 1, count):
            multiple = system[row, pivot] / system[pivot, pivot]
            for column in range(pivot + 1, count):
                system[row, column] -= multiple * system[pivot, column]
            betas[row] -= multiple * betas[pivot]
    for row in range(count - 1, -1, -1):
        for column in range(row + 1, count):
            betas[row] -= system[row, column] * betas[column]
        betas[row] /= system[row, row]
    return betas


@compiled
def _tau_derivatives(
    terms: Integers, gram: Floats, beta_gram: Floats, betas: Floats, max_beta: float
) -> tuple[Floats, Floats]:
    """The gradient and Hessian of half the cost in ln τ, as the betas that are not at a bound follow their optimum."""
    count = len(betas)
    with_residuals, held = np.empty(_PRICED), np.empty(count)
    for row in range(_PRICED):
        with_residuals[row] = gram[row, _TARGET]
        for beta in range(count):
            with_residuals[row] -= gram[row, _row(terms, beta)] * betas[beta]
    gradient, hessian, tau_beta = np.zeros(2), np.zeros((2, 2)), np.zeros((2, count))
    for beta in range(1, count):
        tau, first = terms[beta - 1, 1], _row(terms, beta) + 1
        gradient[tau] -= betas[beta] * with_residuals[first]
        hessian[tau, tau] -= betas[beta] * with_residuals[first + 1]
        tau_beta[tau, beta] -= with_residuals[first]
        for other in range(count):
            tau_beta[tau, other] += betas[beta] * gram[first, _row(terms, other)]
            if other:
                product = gram[first, _row(terms, other) + 1]
                hessian[tau, terms[other - 1, 1]] += betas[beta] * betas[other] * product
    for beta in range(count):
        held[beta] = 0 if abs(betas[beta]) < max_beta else 1e-300  # One at a bound does not move.
    for tau in range(2):
        moves = _solve_holding(beta_gram, tau_beta[tau], held)
        for other in range(2):
            for beta in range(count):
                hessian[other, tau] -= tau_beta[other, beta] * moves[beta]
    return gradient, hessian


@compiled
def _newton_step(gradient: Floats, hessian: Floats, is_free: tuple[bool, bool]) -> Floats:
    """A step of limited length along each of the Hessian's axes. Absolute curvatures make it go downhill."""
    first, second = hessian[0, 0] if is_free[0] else 1.0, hessian[1, 1] if is_free[1] else 1.0
    cross = hessian[1, 0] if is_free[0] and is_free[1] else 0.0
    if not math.isfinite(first + second + cross):
        first, second, cross = 1.0, 1.0, 0.0
    angle = math.atan2(2 * cross, first - second) / 2 if cross else 0.0
    x, y, step = math.cos(angle), math.sin(angle), np.zeros(2)
    for _ in range(2):
        curvature = abs(first * x * x + 2 * cross * x * y + second * y * y) + 1e-300
        along = gradient[0] * is_free[0] * x + gradient[1] * is_free[1] * y
        length = min(max(-along / curvature, -_LONGEST_STEP), _LONGEST_STEP)
        step[0], step[1] = step[0] + length * x, step[1] + length * y
        x, y = -y, x
    return step

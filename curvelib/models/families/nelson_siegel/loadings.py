"""Zero curves that are linear in betas once their decay times, the taus, are fixed."""

import math
from typing import Literal

import numpy as np

from curvelib.bonds.arrays import Floats, Integers
from curvelib.compiled import compiled

Compounding = Literal["continuous", "annual"]
SLOPE, HUMP = 0, 1


def slopes_and_humps(years: Floats, taus: Floats | float) -> tuple[Floats, Floats]:
    """With x = t/τ, the slope s = (1 - e⁻ˣ)/x and the hump h = s - e⁻ˣ, element by element."""
    minus_x = np.maximum(years, 1e-12) / -taus
    lost = np.expm1(minus_x)
    slopes = lost / minus_x
    return slopes, slopes - lost - 1


class Form:
    """R(t) = β0 + Σ βⱼ × loadingⱼ(t / τ). Each term names its loading (SLOPE or HUMP) and its tau (0 or 1).

    Only the last term may use the second tau.
    """

    def __init__(self, *terms: tuple[int, int]) -> None:
        self.terms = np.array(terms)
        self.beta_count, self.tau_count = 1 + len(terms), 1 + terms[-1][1]
        # Whether the last two terms become the same when the taus are equal.
        self.has_twin_humps = terms[-2:] == ((HUMP, 0), (HUMP, 1))

    def rates(self, years: Floats, betas: Floats, taus: Floats) -> Floats:
        """R(t)."""
        return _rates(years, self.terms, betas.reshape(self.beta_count), taus.reshape(self.tau_count), False)

    def marginal_rates(self, years: Floats, betas: Floats, taus: Floats) -> Floats:
        """The derivative of t R(t), in which the slope becomes e⁻ˣ and the hump x e⁻ˣ."""
        return _rates(years, self.terms, betas.reshape(self.beta_count), taus.reshape(self.tau_count), True)


@compiled
def _rates(years: Floats, terms: Integers, betas: Floats, taus: Floats, are_marginal: bool) -> Floats:
    rates = np.zeros(len(years))
    for tau in range(len(taus)):
        level, slope_beta, hump_beta = 0.0 if tau else betas[0], 0.0, 0.0
        for term in range(len(terms)):
            if terms[term, 1] == tau:
                slope_beta += betas[term + 1] if terms[term, 0] == SLOPE else 0
                hump_beta += betas[term + 1] if terms[term, 0] == HUMP else 0
        for time in range(len(years)):
            x = max(years[time], 1e-12) / taus[tau]
            decay = math.exp(-x)
            slope = (1 - decay if x > 0.1 else -math.expm1(-x)) / x
            if are_marginal:
                rates[time] += level + (slope_beta + hump_beta * x) * decay
            else:
                rates[time] += level + slope_beta * slope + hump_beta * (slope - decay)
    return rates


def discount_factors(rates: Floats, years: Floats, compounding: Compounding) -> Floats:
    """e^(-Rt), or (1 + R)^(-t)."""
    return np.exp(-years * (np.log1p(rates) if compounding == "annual" else rates))

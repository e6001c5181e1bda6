"""Zero curves that are linear in betas once their decay times, the taus, are fixed."""

from typing import Literal

import numpy as np

from curvelib.bonds.arrays import Floats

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
        self._terms, self.terms = terms, np.array(terms)
        self.beta_count, self.tau_count = 1 + len(terms), 1 + terms[-1][1]
        # Whether the last two terms become the same when the taus are equal.
        self.has_twin_humps = terms[-2:] == ((HUMP, 0), (HUMP, 1))

    def rates(self, years: Floats, betas: Floats, taus: Floats) -> Floats:
        """R(t)."""
        return self._combine(betas, slopes_and_humps(years, taus[:, None]))

    def marginal_rates(self, years: Floats, betas: Floats, taus: Floats) -> Floats:
        """The derivative of t R(t), in which the slope becomes e⁻ˣ and the hump x e⁻ˣ."""
        x = years / taus[:, None]
        decays = np.exp(-x)
        return self._combine(betas, (decays, x * decays))

    def _combine(self, betas: Floats, loadings: tuple[Floats, Floats]) -> Floats:
        return np.asarray(betas[0] + betas[1:] @ [loadings[loading][tau] for loading, tau in self._terms])


def discount_factors(rates: Floats, years: Floats, compounding: Compounding) -> Floats:
    """e^(-Rt), or (1 + R)^(-t)."""
    return np.exp(-years * (np.log1p(rates) if compounding == "annual" else rates))

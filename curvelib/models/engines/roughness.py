"""Penalties on a spline's curvature."""

import numpy as np
from pydantic import PositiveFloat

from curvelib.models.arrays import Floats
from curvelib.models.engines.spline import spline_basis

Steps = tuple[PositiveFloat, PositiveFloat, PositiveFloat]
# Waggoner's λ(t): up to 1 year, up to 10 years, and beyond.
WAGGONER_STEPS = (0.1, 100.0, 100_000.0)
_STEP_YEARS = np.array([1.0, 10.0])
_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def roughness_root(knots: Floats, longest_years: float, steps: Steps) -> Floats:
    """L (rows, coefficients) such that |L c|² = ∫ λ(t) s''(t)² dt from 0 to the longest bond.

    Between breaks s'' is a line and λ a constant, so two Gauss nodes integrate it exactly.
    """
    breaks = np.unique(np.clip(np.append(knots, [*_STEP_YEARS, longest_years]), 0, longest_years))
    widths = np.diff(breaks)
    nodes = (breaks[:-1, None] + widths[:, None] * _GAUSS_NODES).ravel()
    masses = np.repeat(widths / 2, 2) * np.array(steps)[np.searchsorted(_STEP_YEARS, nodes)]
    return np.asarray(np.sqrt(masses)[:, None] * spline_basis(knots, nodes, 2))


def typical_weight(weights: Floats) -> float:
    """The geometric mean of the weights that are not 0.

    The papers set λ against unweighted price errors. Multiplying it by this keeps that balance for a typical
    bond under any weighting. The plain mean would not: yield weights put nearly all of it on the shortest.
    """
    return float(np.exp(np.log(weights[weights > 0]).mean()))

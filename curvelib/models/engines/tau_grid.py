"""The cost of every cell of a grid of taus, from one Gram matrix."""

import numpy as np
from numpy.typing import NDArray

from curvelib.models.arrays import Floats
from curvelib.models.engines.loadings import Form


def grid_costs(columns: Floats, targets: Floats, form: Form, max_beta: float) -> Floats:
    """The least |targets - betas @ columns|² in each cell: (g,) for one tau and (g, g) for two.

    `columns` (2g + 1, n) holds each tau's priced slope and hump in turn, then the level. All terms but the
    last are solved once for each first tau. The last is then added for each second tau by elimination.
    """
    gram, moments = columns @ columns.T, columns @ targets
    offsets = np.arange(0, len(columns) - 1, 2)
    level = np.full(len(offsets), len(columns) - 1)
    base = np.column_stack([level, *(offsets + loading for loading, _ in form.terms[:-1])])
    last = offsets + form.terms[-1][0]

    base_gram = gram[base[:, :, None], base[:, None, :]]
    inverse = np.linalg.inv(base_gram * (1 + 1e-13 * np.eye(base.shape[1])))
    base_betas = inverse @ moments[base][..., None]
    base_costs = targets @ targets - (moments[base][:, None] @ base_betas)[:, 0]

    cross = gram[base[:, :, None], last]
    overlap = inverse @ cross
    novelty = np.maximum(gram[last, last] - (cross * overlap).sum(axis=1), 1e-13 * gram[last, last])
    last_betas = (moments[last] - (cross * base_betas).sum(axis=1)) / novelty
    costs = base_costs - last_betas**2 * novelty

    # Pulling one beta back to its bound costs its excess squared over its variance. Charge for the worst.
    betas = base_betas - overlap * last_betas[:, None]
    variances = np.diagonal(inverse, axis1=1, axis2=2)[..., None] + overlap**2 / novelty[:, None]
    base_charge = (np.maximum(np.abs(betas) - max_beta, 0) ** 2 / variances).max(axis=1)
    costs += np.maximum(base_charge, np.maximum(np.abs(last_betas) - max_beta, 0) ** 2 * novelty)
    return np.asarray(costs if form.tau_count == 2 else np.diagonal(costs))


def lowest_minima(costs: Floats, count: int) -> NDArray[np.intp]:
    """The cells (at most `count`, dimensions) that are no higher than any neighbour, lowest first."""
    costs = np.where(np.isnan(costs), np.inf, costs)
    nearby = costs.copy()
    for axis in range(costs.ndim):
        lines = nearby.swapaxes(0, axis)
        pairs = np.minimum(lines[:-1], lines[1:])
        lines[:-1] = pairs
        lines[1:] = np.minimum(lines[1:], pairs)
    is_minimum = costs <= nearby
    return np.argwhere(is_minimum)[np.argsort(costs[is_minimum], kind="stable")[:count]]

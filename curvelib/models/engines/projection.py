"""The small algebra of variable projection. The first axis of every array runs over starting points."""

from functools import cache
from itertools import product

import numpy as np

from curvelib.models.arrays import Floats, Mask
from curvelib.models.engines.loadings import Form

_LONGEST_STEP = 0.5  # in ln τ


def bounded_betas(gram: Floats, moments: Floats, max_beta: float) -> Floats:
    """Minimise βᵀGβ - 2 mᵀβ with |β| ≤ max_beta, for each G (starts, k, k) and m (starts, k)."""
    gram = _regularised(gram)
    betas = np.linalg.solve(gram, moments[..., None])[..., 0]
    for start in np.flatnonzero(np.abs(betas).max(axis=1) > max_beta):
        # With four betas at most, trying every way to hold some at a bound is quick, and exact.
        held = max_beta * _sign_patterns(betas.shape[1])
        systems = np.where(held[..., None] == 0, gram[start], np.eye(betas.shape[1]))
        solved = np.linalg.solve(systems, np.where(held == 0, moments[start], held)[..., None])[..., 0]
        options = np.clip(np.where(held == 0, solved, held), -max_beta, max_beta)
        from_free = options - betas[start]
        betas[start] = options[np.vecdot(from_free @ gram[start], from_free).argmin()]
    return np.asarray(betas, dtype=float)


@cache
def _sign_patterns(count: int) -> Floats:
    return np.array(list(product((0.0, -1.0, 1.0), repeat=count)))


def _regularised(gram: Floats) -> Floats:
    """Equal taus make two loadings the same, and the matrix singular."""
    return gram * (1 + 1e-14 * np.eye(gram.shape[-1]))


def tau_derivatives(form: Form, gram: Floats, betas: Floats, is_free: Mask) -> tuple[Floats, Floats]:
    """The gradient and Hessian of half the cost in ln τ, as the free betas follow their optimum.

    `gram` holds the products of the priced rows of `form.stack` and, last, of the targets.
    """
    rows, first, second = form.rows, form.rows[1:] + 1, form.rows[1:] + 2
    with_residuals = gram[:, :, -1] - (gram[:, :, rows] @ betas[..., None])[..., 0]
    term_betas = betas[:, 1:, None] * form.tau_of_term
    gradient = -(with_residuals[:, None, first] @ term_betas)[:, 0]

    tau_tau = term_betas.mT @ gram[:, first[:, None], first] @ term_betas
    tau_tau -= (with_residuals[:, None, second] @ term_betas) * np.eye(form.tau_count)
    beta_tau = gram[:, rows[:, None], first] @ term_betas
    beta_tau[:, 1:] -= with_residuals[:, first, None] * form.tau_of_term
    beta_tau *= is_free[..., None]
    beta_beta = _only_free(_regularised(gram[:, rows[:, None], rows]), is_free)
    return gradient, tau_tau - beta_tau.mT @ np.linalg.solve(beta_beta, beta_tau)


def newton_steps(gradient: Floats, hessian: Floats, is_free: Mask) -> Floats:
    """Downhill along each axis of the Hessian, even where it curves downward, and never too far."""
    curvatures, axes = np.linalg.eigh(_only_free(hessian, is_free & np.isfinite(hessian).all(axis=1)))
    along = ((gradient * is_free)[:, None] @ axes)[:, 0]
    lengths = np.clip(-along / (np.abs(curvatures) + 1e-300), -_LONGEST_STEP, _LONGEST_STEP)
    return np.asarray((axes @ lengths[..., None])[..., 0])


def keep_taus_apart(steps: Floats, log_taus: Floats, shares_of_bound: Floats) -> Floats:
    """Stop two taus closing in where their humps' betas, which grow as 1 / gap, would reach the bound."""
    gaps = log_taus[:, 1] - log_taus[:, 0]
    share = shares_of_bound.max(axis=1)
    kept = 1 + (steps[:, 1] - steps[:, 0]) / np.where(gaps == 0, np.inf, gaps)
    widening = np.where(share < 1, np.maximum(share - kept, 0) * gaps, 0)
    return np.asarray(steps + widening[:, None] * [-0.5, 0.5])


def _only_free(matrices: Floats, is_free: Mask) -> Floats:
    return np.where(is_free[:, None] & is_free[..., None], matrices, np.eye(matrices.shape[-1]))

"""Estimate the pooled model's standard deviations from a market's history."""

from collections.abc import Sequence

import numpy as np

from curvelib.errors import FitError
from curvelib.models.engines.pooling import solve_pool
from curvelib.models.families.pooled import Pooled
from curvelib.models.sample import Sample

_MOST_ROUNDS = 30
_SETTLED = 0.005
# With fewer degrees of freedom than this, an estimate is mostly its starting value.
_FEWEST_DEGREES = 1
# Each setting's least and greatest.
_LIMITS_BP = {"drift": (0.05, 1000), "premium": (0.05, 1000), "noise": (0.05, 1000), "shape": (10, 10_000)}


def calibrate_pooled(samples: Sequence[Sample], model: Pooled) -> dict[str, float]:
    """`drift_bp`, `premium_bp`, `noise_bp` and `shape_bp`, by MacKay's fixed point for the likelihood.

    Each round fits every window, and multiplies each variance by Σ energy / Σ degrees of freedom. A jump or
    a misprint counts only as far as its Student's t law allows. It starts from the built-in settings.
    """
    model = model.model_copy(update={key: Pooled.model_fields[key].default for key in model.market_keys})
    for round_number in range(_MOST_ROUNDS):
        totals = sum(_evidence(sample, model) for sample in samples)
        energies, degrees = np.transpose(totals)
        # Later on, a variance that is truly zero loses its degrees of freedom too.
        if round_number == 0 and (degrees < _FEWEST_DEGREES).any():
            raise FitError(f"too few quotes to estimate {list(_LIMITS_BP)[degrees.argmin()]}_bp")
        before = np.array([getattr(model, f"{name}_bp") for name in _LIMITS_BP])
        after = np.clip(before * np.sqrt(energies / degrees), *np.transpose(list(_LIMITS_BP.values())))
        found = {f"{name}_bp": float(value) for name, value in zip(_LIMITS_BP, after, strict=True)}
        model = model.model_copy(update=found)
        if np.allclose(after, before, rtol=_SETTLED):
            break
    return found


def _evidence(sample: Sample, model: Pooled) -> np.ndarray:
    """(4, 2): one window's energy and degrees of freedom for each setting."""
    found = solve_pool(model.pool(sample)).evidence()
    return np.array([[found[name].ordinary_energy.sum(), found[name].degrees.sum()] for name in _LIMITS_BP])

"""What the Gaussian processes share: the kernel, yields as linear in the curve, and the search for their scales."""

from collections.abc import Callable, Mapping
from typing import Literal, TypeVar

import numpy as np

from curvelib.bonds.arrays import Floats
from curvelib.models.family import ModelSettings
from curvelib.models.sample import Sample

Model = TypeVar("Model", bound=ModelSettings)


def matern_correlation(places: Floats, length: float, smoothness: Literal["3/2", "5/2"]) -> Floats:
    """(k, k): the Matérn kernel between k places, with a length scale in their unit."""
    distances = np.sqrt(3 if smoothness == "3/2" else 5) * np.abs(places[:, None] - places) / length
    polynomial = 1 + distances if smoothness == "3/2" else 1 + distances + distances**2 / 3
    return np.asarray(polynomial * np.exp(-distances))


def prior_level_bp(sample: Sample) -> float:
    """The flat zero rate on which the prior is centred: the median yield, continuously compounded.

    The prior is wide, so within 100 bp is enough. Treating a semi-annual yield as annual is that close up to 22%.
    """
    as_if_annual_bp = 1e4 * np.log1p(sample.median_yield_pct / 100)
    return float(max(as_if_annual_bp, 100 * sample.median_continuous_yield_pct - 100))


def linearise(
    bonds: Sample, basis: Floats, level_bp: float, shape_bp: Floats, base_discounts: Floats | float = 1
) -> tuple[Floats, Floats]:
    """The bonds' prices (n,) on a curve, and their yields' derivatives (n, k) by each of its coefficients.

    The zero rates at `bonds.times_years` are `level_bp + basis @ shape_bp`, over those of any `base_discounts`.
    """
    years = bonds.times_years
    discounts = base_discounts * np.exp(-1e-4 * years * (level_bp + basis @ shape_bp))
    prices = bonds.payments.prices(discounts)
    price_slopes = bonds.payments.basis_prices(basis, years * discounts)
    return prices, price_slopes / (prices * bonds.modified_durations)[:, None]


def trade_size_multiples(sizes: Floats) -> Floats:
    """The multiple of the noise's variance: 1 for a trade of the median size, from 1/4 for huge to 15 for tiny."""
    if not sizes.any():
        return np.ones(len(sizes))
    return np.asarray(0.25 + 0.75 / np.maximum(sizes / np.median(sizes[sizes > 0]), 0.05))


def calibrate_scales(
    model: Model,
    suggest_ratios: Callable[[Model], Mapping[str, float]],
    limits_bp: Mapping[str, tuple[float, float]],
    *,
    most_rounds: int,
    tolerance: float,
) -> dict[str, float]:
    """MacKay's fixed point: multiply each scale by the ratio that a fit suggests, until none changes by `tolerance`.

    A ratio is √(energy / degrees of freedom). A scale that never gets one is left out of the result.
    """
    scales: dict[str, float] = {}
    for _ in range(most_rounds):
        ratios = suggest_ratios(model)
        before = [getattr(model, key) for key in ratios]
        after = {key: float(np.clip(getattr(model, key) * ratios[key], *limits_bp[key])) for key in ratios}
        scales |= after
        model = model.model_copy(update=after)
        if np.allclose(list(after.values()), before, rtol=tolerance):
            break
    return scales

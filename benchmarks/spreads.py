"""An issuer's curve from a few of its bonds: as a spread to its government's, and alone.

python -m benchmarks.spreads [--tune] [--day-step 4]

Each trial fits some bonds, drawn at random, and prices the issuer's others. Scales are chosen on the early days
(the euro's before February 2026, and 1 April 2024), and every figure that is reported comes from the later ones.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.credit_days import euro_issuers, samples, us_issuers
from benchmarks.data import real_data
from curvelib.models import GateSettings, Problem, Sample, resolve_model
from curvelib.models.premia import priced_on, read_premia

Trial = tuple[Sample, Sample]  # the fitted bonds, and the others
IssuerDays = Sequence[tuple[str, np.datetime64, Sample]]

FIRST_REPORTED = {"euro": np.datetime64("2026-02-01"), "us": np.datetime64("2024-04-08")}
DRAWS = {"euro": 3, "us": 25}
_TUNED = ("curve_bp", "noise_bp", "coupon_bp")
# The stand-alone model's best values of those for each count of bonds, as --tune finds them on the early days.
ALONE: dict[tuple[str, int], tuple[float, ...]] = {
    ("euro", 3): (200, 10, 0.35),
    ("euro", 5): (200, 10, 2),
    ("euro", 8): (200, 10, 2),
    ("us", 3): (70, 10, 2),
    ("us", 5): (70, 0.5, 0.35),
    ("us", 8): (70, 3, 2),
}
_FEWEST_BONDS = 11


def trials(days: IssuerDays, region: str, bond_count: int, *, is_reported: bool) -> Iterator[Trial]:
    random = np.random.default_rng(bond_count)
    for _, day, sample in days:
        if len(sample) >= _FEWEST_BONDS and (day >= FIRST_REPORTED[region]) == is_reported:
            for _ in range(DRAWS[region]):
                order = random.permutation(len(sample))
                yield sample.take(np.sort(order[:bond_count])), sample.take(np.sort(order[bond_count:]))


def measure(some: Sequence[Trial], name: str, options: Mapping[str, Any]) -> dict[str, float]:
    """The mean of the trials' root mean square errors, premia included, and the share within the 95% bands."""
    model, errors_bp, scores = resolve_model(name, options), [], []
    for fitted, others in some:
        curve = model.estimate(Problem(fitted, model.weights(fitted), GateSettings())).curve
        on_curve = priced_on(curve, others)
        premia = read_premia(curve, on_curve)
        assert premia is not None
        errors_bp.append(100 * (others.yields_pct - on_curve.yields_pct) - premia.premium_bp)
        scores.append(errors_bp[-1] / premia.trade_std_error_bp)
    return {
        "error_bp": float(np.mean([np.sqrt(np.mean(each**2)) for each in errors_bp])),
        "covered_pct": float(100 * np.mean(np.abs(np.concatenate(scores)) < 1.96)),
    }


def _alone_bp(some: Sequence[Trial], values: tuple[float, ...]) -> float:
    options = dict(zip(_TUNED, values, strict=True))
    return measure(some, "fair_value", options | {"short_noise_bp": options["noise_bp"]})["error_bp"]


def tune_alone(some: Sequence[Trial]) -> tuple[float, ...]:
    grid = product((30.0, 70.0, 200.0, 500.0), (0.5, 3.0, 10.0), (0.35, 2.0))
    return min(grid, key=lambda values: _alone_bp(some, values))


def compare(days: IssuerDays, region: str, bond_counts: Sequence[int], *, tune: bool = False) -> pd.DataFrame:
    """The spread's error and coverage, and its ratio to the error of `fair_value` by default and at its best."""
    rows = {}
    for count in bond_counts:
        best = ALONE[region, count]
        if tune:
            best = tune_alone(list(trials(days, region, count, is_reported=False))[::3])
            print(f"{region}, {count} bonds: {dict(zip(_TUNED, best, strict=True))}", flush=True)
        some = list(trials(days, region, count, is_reported=True))
        spread = measure(some, "spread", {})
        alone_bp = {"default": measure(some, "fair_value", {})["error_bp"], "tuned": _alone_bp(some, best)}
        rows[count] = {"trials": len(some), **spread}
        for name, error_bp in alone_bp.items():
            rows[count] |= {f"{name}_bp": error_bp, f"to_{name}": spread["error_bp"] / error_bp}
    return pd.DataFrame(rows).T.rename_axis("bonds")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tune", action="store_true", help="search for the stand-alone model's settings again"
    )
    parser.add_argument("--day-step", type=int, default=4, help="take one of this many euro days")
    arguments = parser.parse_args()
    data = real_data()
    if data is None:
        raise SystemExit("There are no real quotes here: set CURVELIB_DATA to their folder.")
    for region, issuers, step in (("euro", euro_issuers, arguments.day_step), ("us", us_issuers, 1)):
        table = compare(list(samples(issuers(data), step)), region, (3, 5, 8), tune=arguments.tune)
        print(f"{region}\n{table.round(2).to_string()}\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

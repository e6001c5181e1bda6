"""Which of a date's believable curves is the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from math import inf, sqrt
from typing import Any

from pydantic import NonNegativeFloat, model_validator

from curvelib.settings_table import SettingsTable

_FEWEST_SCORED_BONDS = 5
# A spread gains most outside its bonds' range, where no hold-out looks. So a rival needs this many to displace it.
_FEWEST_AGAINST_SPREAD = 10
_BONDS_AT_STATED_MARGIN = 100
# Errors this close differ by rounding in the quotes, whatever their ratio.
_NEGLIGIBLE_BP = 0.01
# With too few bonds for a hold-out, a curve fits them if its error is within this multiple of the lowest, plus this.
_FEW_BONDS_RATIO, _FEW_BONDS_ALLOWANCE_BP = 2, 2
# A rival whose forwards are this many times rougher than fair_value's has its error raised by this many margins.
_ROUGH_RATIO, _ROUGH_MARGINS = 2, 3
_REPRICING_MODELS = ("monotone_convex", "max_smoothness")


class BestSettings(SettingsTable):
    """A market's rules for choosing its best curve and its marks' curve. Changing them refits nothing."""

    best_margin_pct: NonNegativeFloat = 20
    preference: tuple[str, ...] = (
        "pooled",
        "fair_value",
        "kernel_ridge",
        "waggoner",
        "bspline_vrp",
        "fnz",
        "nelson_siegel",
        "bliss",
        "svensson",
        "svensson_steady",
        "bspline_liquidity",
        "bspline",
        "exponential_spline",
        "mcculloch",
        "schaefer",
        "exponential_polynomial",
        "lp_nelson_siegel",
        "lp",
        "carleton_cooper",
        "max_smoothness",
        "monotone_convex",
        "bootstrap",
    )
    # On a day of par rates, the first of these that is ok is best, whatever its hold-out error.
    par_preference: tuple[str, ...] = _REPRICING_MODELS
    # Bonds are marked by the first of these models that is ok, else by the best one.
    mark_models: tuple[str, ...] = ("pooled", "fair_value")
    # In their marks, a bond's own spread falls to 1/e in this many calendar days. 0: no bond keeps its spread.
    own_spread_days: NonNegativeFloat = 200

    @model_validator(mode="before")
    @classmethod
    def _follow_own_preference(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Under a user's own order, a curve that reprices par rates wins outright only if it leads that order."""
        own = table.get("preference")
        if not isinstance(own, list | tuple):
            return table
        return {"par_preference": tuple(takewhile(_REPRICING_MODELS.__contains__, own)), **table}


@dataclass(frozen=True)
class Candidate:
    """The stored diagnostics of an ok fit that competes."""

    model: str
    family: str
    holdout_yield_rmse_bp: float | None
    holdout_bond_count: int | None
    has_usable_forwards: bool | None
    yield_rmse_bp: float | None = None
    forward_roughness_bp: float | None = None


def choose_best(
    candidates: Sequence[Candidate],
    rules: BestSettings,
    *,
    has_par_rates: bool = False,
    has_lookback: bool = False,
) -> str | None:
    """The first model in the order of preference whose hold-out error is within the margin of the lowest.

    A hold-out error from n bonds is uncertain by about 1/√n, so the margin is scaled by √(100 / n).
    Curves with usable forwards shut out the rest. With fewer than five scored bonds, the first that fits the bonds
    is best. With a look-back it is simply the first, as a good curve does not fit the older quotes.
    """
    models = {each.model for each in candidates}
    if has_par_rates and (repricing := [model for model in rules.par_preference if model in models]):
        return repricing[0]
    # A regulator's long end is no estimate of the market's, so it cannot displace a preferred model.
    first_rank = min((_rank(each, rules.preference) for each in candidates), default=0)
    candidates = [
        each
        for each in candidates
        if each.family != "smith_wilson" or _rank(each, rules.preference) == first_rank
    ]
    # A spread's forwards are as rough as its base's, which is no fault of its own.
    usable = [
        each for each in candidates if each.has_usable_forwards or each.family == "spread"
    ] or candidates
    ranked = sorted(usable, key=lambda each: (_rank(each, rules.preference), each.model))
    if (
        ranked
        and ranked[0].family == "spread"
        and (ranked[0].holdout_bond_count or 0) < _FEWEST_AGAINST_SPREAD
    ):
        return ranked[0].model
    scored = [
        (each.model, each.holdout_yield_rmse_bp, each.holdout_bond_count)
        for each in ranked
        if each.holdout_yield_rmse_bp is not None
        and each.holdout_yield_rmse_bp >= 0  # False for NaN
        and each.holdout_bond_count is not None
        and each.holdout_bond_count >= _FEWEST_SCORED_BONDS
    ]
    if not scored:
        return next((each.model for each in (ranked if has_lookback else _close_fits(ranked))), None)
    bond_count = min(scored, key=lambda each: each[1])[2]
    margin = rules.best_margin_pct / 100 * sqrt(_BONDS_AT_STATED_MARGIN / bond_count)
    handicaps = dict.fromkeys(_rough_rivals(ranked), 1 + _ROUGH_MARGINS * margin)
    scored = [(model, error_bp * handicaps.get(model, 1), count) for model, error_bp, count in scored]
    lowest_bp = min(error_bp for _, error_bp, _ in scored)
    good_enough_bp = lowest_bp * (1 + margin) + _NEGLIGIBLE_BP
    return next(model for model, error_bp, _ in scored if error_bp <= good_enough_bp)


def _rough_rivals(ranked: Sequence[Candidate]) -> list[str]:
    """Where `fair_value` leads, the curves with far rougher forwards. They bend toward what it takes for premia."""
    leader = ranked[0]
    if leader.family != "fair_value" or leader.forward_roughness_bp is None:
        return []
    limit_bp = _ROUGH_RATIO * leader.forward_roughness_bp
    return [each.model for each in ranked if (each.forward_roughness_bp or 0) > limit_bp]


def _close_fits(candidates: Sequence[Candidate]) -> list[Candidate]:
    errors_bp = [inf if each.yield_rmse_bp is None else each.yield_rmse_bp for each in candidates]
    close_bp = _FEW_BONDS_RATIO * min(errors_bp, default=0) + _FEW_BONDS_ALLOWANCE_BP
    return [each for each, error_bp in zip(candidates, errors_bp, strict=True) if error_bp <= close_bp]


def _rank(candidate: Candidate, preference: tuple[str, ...]) -> float:
    """A model that the order does not name comes just after its family."""
    if candidate.model in preference:
        return preference.index(candidate.model)
    if candidate.family in preference:
        return preference.index(candidate.family) + 0.5
    return len(preference)

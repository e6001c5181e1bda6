"""What a model family is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from curvelib.checked import Checked
from curvelib.errors import FitError
from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.gate import GateSettings, Inspection
from curvelib.models.sample import Sample

TRADING_MEASURES = ("volume_and_trades", "volume", "trades")


@dataclass(frozen=True)
class Parameter:
    """A fitted number. `flag` is "at_bound" or "not_identified" when it should not be read at face value."""

    name: str
    value: float
    std_error: float | None = None
    flag: str | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the curve that minimises Σ weight × (price error)². The weights (n,) sum to 1."""

    sample: Sample
    weights: Floats
    gate: GateSettings

    def inspect(self, curve: Curve) -> Inspection:
        """Judge a curve as the gate will, so that a search can prefer a believable one."""
        return Inspection(curve, self.sample, self.gate)

    def without(self, row: int) -> "Problem":
        """The same day with no weight on one bond, for a hold-out by refitting."""
        weights = np.where(np.arange(len(self.weights)) == row, 0, self.weights)
        return Problem(self.sample, weights / weights.sum(), self.gate)

    def require_bonds(self, parameter_count: int) -> None:
        """Raise FitError if there are more parameters than bonds."""
        bond_count = np.count_nonzero(self.weights)
        if bond_count < parameter_count:
            raise FitError(f"{parameter_count} parameters need at least as many bonds, not {bond_count}")


@dataclass(frozen=True, eq=False)
class Estimate:
    """A family's answer.

    `holdout_prices` (n,) prices each bond from a fit without it, and is NaN where there is no such fit.
    `parameter_count` is the effective number, which a penalty makes fractional.
    """

    curve: Curve
    parameters: list[Parameter]
    holdout_prices: Floats
    parameter_count: float
    flags: tuple[str, ...] = ()


class ModelSettings(Checked):
    """One model's settings. A family is a subclass that adds its own options and defines `estimate`."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    needs_lookback: ClassVar[bool] = False  # if so, it is fitted by default only in markets that have one

    family: str
    weighting: Literal["price", "duration", "yield"] = "yield"
    liquidity: bool | None = None
    competes: bool = False
    # The age, in business days, at which a carried quote counts half. 0: age does not matter.
    half_weight_days: float = Field(default=1, ge=0)
    # False: with `liquidity` unset, the model goes without liquidity weights.
    weigh_by_trading: bool = True

    @property
    def market_keys(self) -> tuple[str, ...]:
        """The options that a market's table may set for every model that reads them."""
        return ("half_weight_days", "weigh_by_trading") if self.liquidity is None else ("half_weight_days",)

    def in_market(self, options: Mapping[str, Any]) -> Self:
        """With a market's options in the place of those that the model's own table leaves unset."""
        taken = {key: options[key] for key in self.market_keys if key in options}
        own = {key: getattr(self, key) for key in self.model_fields_set}
        return self.from_table(taken | own, f"for {self.family}")

    def estimate(self, problem: Problem) -> Estimate:
        """Fit the curve, or raise FitError with the reason why these bonds allow none."""
        raise NotImplementedError(f"{type(self).__name__} does not define estimate()")

    def weights(self, sample: Sample) -> Floats:
        """The weight of each squared price error, summing to 1.

        The error weighting is multiplied by the decay of a carried quote, and by liquidity if that is used.
        """
        weights: Floats = np.ones(len(sample))
        if self.half_weight_days:  # A random walk's variance grows in line with age.
            weights /= 1 + sample.age_days / self.half_weight_days
        if self.weighting == "duration":
            weights /= sample.macaulay_durations
        elif self.weighting == "yield":
            weights /= sample.price_per_bp**2
        if self.uses_liquidity(sample):
            weights *= sample.liquidity_weights
        weights /= weights.sum()
        return weights

    def uses_liquidity(self, sample: Sample) -> bool:
        """Left unset, liquidity weights are used if they come from volume or trades, and the market agrees."""
        if self.liquidity is not None:
            return self.liquidity
        return self.weigh_by_trading and sample.liquidity_measure in TRADING_MEASURES

"""What a model family is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.gate import FirstInstrument, GateSettings, Inspection
from curvelib.models.sample import Sample
from curvelib.settings_table import SettingsTable

Presets = Mapping[str, Mapping[str, Any]]  # by name, the options that each sets
UNWEIGHTED = {"weighting": "price", "liquidity": False}  # as most of the papers fit
TRADING_MEASURES = ("volume_and_trades", "volume", "trades")
# The shortest that three months can be. Shorter par rates step with the central bank's meetings, and at full weight
# they would bend a smooth curve for years beyond them.
_FULL_WEIGHT_PAR_YEARS = 89 / 365


@dataclass(frozen=True)
class Parameter:
    """A fitted number and its standard error, in the family's own unit: a row of `curve_parameters`.

    `flag` is "at_bound" or "not_identified" when the value should not be read at face value.

    >>> Parameter("tau1", 30.0, flag="at_bound")
    Parameter(name='tau1', value=30.0, std_error=None, flag='at_bound')
    """

    name: str
    value: float
    std_error: float | None = None
    flag: str | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the discount function D that minimises Σ wᵢ (Pᵢ - Σ Cᵢⱼ D(tⱼ))², for n bonds that pay on m dates.

    w is `weights` (n,), which sum to 1. P is `sample.dirty_prices` (n,) and C is `sample.amounts` (n, m), both per
    100 face. t is `sample.times_years` (m,), ACT/365F from settlement.

    >>> from curvelib.models.examples import flat_curve, three_bond_problem
    >>> problem = three_bond_problem()
    >>> errors = problem.sample.dirty_prices - problem.sample.model_prices(flat_curve(4))
    >>> errors.round(1), problem.sample.amounts.shape
    (array([ 2. ,  0.2, -7.8]), (3, 20))
    """

    sample: Sample
    weights: Floats
    gate: GateSettings
    fits_bills: bool = False
    _inspections: dict[int, Inspection] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def first_instrument(self) -> FirstInstrument:
        """Of all that is fitted: the bonds with any weight, and the bills if the family fits those."""
        first, bills = FirstInstrument.of(self.sample, self.weights > 0), self.sample.bills
        return min(first, FirstInstrument.of(bills)) if self.fits_bills and bills else first

    def inspect(self, curve: Curve) -> Inspection:
        """Judge a curve as the gate will, so that a search can prefer a believable one."""
        if id(curve) not in self._inspections:  # An inspection holds its curve, so no other gets that id.
            self._inspections[id(curve)] = Inspection(curve, self.sample, self.gate, self.first_instrument)
        return self._inspections[id(curve)]

    def without(self, row: int) -> "Problem":
        """The same day with no weight on the bond at position `row`, and the other weights scaled to sum to 1.

        >>> from curvelib.models.examples import three_bond_problem
        >>> three_bond_problem().without(1).weights
        array([0.5, 0. , 0.5])
        """
        weights = np.where(np.arange(len(self.weights)) == row, 0, self.weights)
        return replace(self, weights=weights / weights.sum())

    def require_bonds(self, parameter_count: int) -> None:
        """Raise FitError if there are more parameters than bonds with any weight.

        >>> from curvelib.models.examples import three_bond_problem
        >>> three_bond_problem().require_bonds(4)
        Traceback (most recent call last):
        curvelib.errors.FitError: 4 parameters need at least as many bonds, not 3
        """
        bond_count = np.count_nonzero(self.weights)
        if bond_count < parameter_count:
            raise FitError(f"{parameter_count} parameters need at least as many bonds, not {bond_count}")


@dataclass(frozen=True, eq=False)
class Estimate:
    """A family's answer.

    holdout_prices: (n,), each bond's dirty price per 100 face by a fit without it, or NaN where there is no such
        fit. If it is None, the model is refitted without each scored bond in turn.
    parameter_count: the effective number, which a penalty makes fractional. If None, the number of `parameters`.
    flags: words for `fit_diagnostics.flags`.
    holdout_premia_bp: (n,), the premium that each of `holdout_prices` includes, if they include any.

    >>> from curvelib.models.examples import flat_curve
    >>> Estimate(flat_curve(4), [Parameter("rate_pct", 4.0)]).holdout_prices is None
    True
    """

    curve: Curve
    parameters: list[Parameter]
    holdout_prices: Floats | None = None
    parameter_count: float | None = None
    flags: tuple[str, ...] = ()
    holdout_premia_bp: Floats | None = None


class ModelSettings(SettingsTable):
    """One model's settings. A family is a subclass that adds its own options, as pydantic fields, and `estimate`.

    >>> from curvelib.models.examples import flat_curve, three_bond_problem
    >>> class MeanYield(ModelSettings):
    ...     def estimate(self, problem):
    ...         rate_pct = problem.weights @ problem.sample.yields_pct
    ...         return Estimate(flat_curve(rate_pct), [Parameter("rate_pct", rate_pct)])
    >>> MeanYield(family="mean_yield").estimate(three_bond_problem()).curve.zero_pct([7]).round(6)
    array([4.])
    """

    presets: ClassVar[Presets] = {}
    needs_lookback: ClassVar[bool] = False  # if so, it is fitted by default only in markets that have one
    needs_base: ClassVar[bool] = False  # the same, for markets that set `spread_to`
    # If so, it reads `sample.bills`, and they are its sample on a day of no bonds.
    fits_bills: ClassVar[bool] = False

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

    def calibrate(self, samples: Sequence[Sample]) -> dict[str, float]:
        """Estimate some of the family's options, by name, from days of a market's history.

        `curvelib calibrate` offers this for each family that defines it. Raise FitError if the days are too few.
        """
        raise NotImplementedError(f"{type(self).__name__} does not define calibrate()")

    @classmethod
    def can_calibrate(cls) -> bool:
        return cls.calibrate is not ModelSettings.calibrate

    def weights(self, sample: Sample) -> Floats:
        """(n,): the weight of each squared price error, summing to 1.

        By `weighting`, it is in proportion to 1, 1 / duration or 1 / (duration × price)². That is divided by
        1 + the quote's age / `half_weight_days`, and multiplied by the liquidity weight if that is used.
        A par rate under three months also counts by the fourth power of its share of them.

        >>> from curvelib.models.examples import three_bonds
        >>> ModelSettings(family="any", weighting="duration").weights(three_bonds()).round(2)
        array([0.6 , 0.26, 0.15])
        """
        key = ("weights", self.weighting, self.half_weight_days, self.uses_liquidity(sample))
        return sample.shared(key, lambda: self._usual_weights(sample)).copy()

    def _usual_weights(self, sample: Sample) -> Floats:
        weights: Floats = np.ones(len(sample))
        if self.half_weight_days:  # A random walk's variance grows in line with age.
            weights /= 1 + sample.age_days / self.half_weight_days
        if self.weighting == "duration":
            weights /= sample.macaulay_durations
        elif self.weighting == "yield":
            weights /= sample.price_per_bp**2
        if sample.has_par_rates:
            weights *= np.minimum(sample.maturity_years / _FULL_WEIGHT_PAR_YEARS, 1) ** 4
        if self.uses_liquidity(sample):
            weights *= sample.liquidity_weights
        weights /= weights.sum()
        return weights

    def uses_liquidity(self, sample: Sample) -> bool:
        """Left unset, liquidity weights are used if they come from volume or trades, and the market agrees."""
        if self.liquidity is not None:
            return self.liquidity
        return self.weigh_by_trading and sample.liquidity_measure in TRADING_MEASURES

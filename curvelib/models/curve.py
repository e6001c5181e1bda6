"""A fitted curve: a small value that its fields fully describe."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from curvelib.checked import describe_unknown
from curvelib.errors import ConfigError
from curvelib.models.arrays import Floats

_KINDS: dict[str, type["Curve"]] = {}
_INSTANT_YEARS = 1e-6


@dataclass(frozen=True, eq=False)
class Curve(ABC):
    """Time is ACT/365F years from settlement. Every method returns the shape that it is given.

    A subclass is a frozen dataclass of numbers, strings and float arrays. It names its `kind`, under which
    it is stored, and defines `fitted_discount`. Beyond `longest_years` the forward rate is held flat.

    As in SQL, a missing (NaN) tenor gives NaN, and a negative or infinite one raises ConfigError.
    """

    kind: ClassVar[str]
    longest_years: float

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls

    @abstractmethod
    def fitted_discount(self, years: Floats) -> Floats:
        """D(t) for a flat array of times from 0 to `longest_years`."""

    def fitted_forward(self, years: Floats) -> Floats:
        """-D'(t) / D(t) as a decimal, over the same times. Override this where there is a closed form."""
        before = np.maximum(years - _INSTANT_YEARS, 0)
        after = np.minimum(years + _INSTANT_YEARS, self.longest_years)
        growth = self.fitted_discount(before) / self.fitted_discount(after)
        return cast(Floats, np.log(growth) / (after - before))

    def discount_factor(self, years: ArrayLike) -> Floats:
        return _at_tenors(self._discounts, years)

    def forward_pct(self, years: ArrayLike) -> Floats:
        """The instantaneous forward rate, continuously compounded."""
        return _at_tenors(
            lambda times: 100 * self.fitted_forward(np.minimum(times, self.longest_years)), years
        )

    def zero_pct(self, years: ArrayLike) -> Floats:
        """-ln D(t) / t, and its limit at t = 0."""
        return _at_tenors(self._zeros_pct, years)

    def par_pct(self, years: ArrayLike, frequency: float) -> Floats:
        """The coupon that gives a clean price of 100, paid `frequency` times a year back from maturity.

        The first period is short: it starts at settlement, and pays in proportion to its length. A curve does
        not know its market, so each coupon is the rate over `frequency`. The SQL macro `par_rate` differs
        where coupons accrue ACT/360, or compound as in Brazil: use it for those markets.
        """
        if not 0 < frequency < np.inf:
            raise ConfigError(f"frequency must be above 0 coupons a year, but got {frequency}")
        return _at_tenors(lambda times: self._pars_pct(times, frequency), years)

    def zero_std_error_bp(self, years: ArrayLike) -> Floats | None:
        """The standard error of the zero rate, for the models that have one."""
        return None

    def to_json(self) -> str:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return json.dumps({"kind": self.kind, **state}, default=lambda array: array.tolist())

    def _discounts(self, times: Floats) -> Floats:
        discounts = self.fitted_discount(np.minimum(times, self.longest_years))
        years_beyond = np.maximum(times - self.longest_years, 0)
        if years_beyond.any():
            discounts = discounts * np.exp(
                -self.fitted_forward(np.array([self.longest_years], dtype=float)) * years_beyond
            )
        return discounts

    def _zeros_pct(self, times: Floats) -> Floats:
        times = np.maximum(times, _INSTANT_YEARS)
        return cast(Floats, -100 * np.log(self._discounts(times)) / times)

    def _pars_pct(self, times: Floats, frequency: float) -> Floats:
        maturities = np.maximum(times, _INSTANT_YEARS)
        periods_back = np.arange(np.ceil(maturities.max() * frequency))
        payments = np.maximum(maturities[:, None] - periods_back / frequency, 0)
        annuity = (np.minimum(payments, 1 / frequency) * self.discount_factor(payments)).sum(axis=1)
        return cast(Floats, 100 * (1 - self._discounts(maturities)) / annuity)


def _at_tenors(evaluate: Callable[[Floats], Floats], years: ArrayLike) -> Floats:
    """Give `evaluate` a flat array of valid tenors, and return its answers in the shape of `years`."""
    tenors = np.asarray(years, dtype=float)
    if tenors.size and tenors.min() >= 0 and tenors.max() < np.inf:
        return evaluate(tenors.ravel()).reshape(tenors.shape)
    is_bad = (tenors < 0) | np.isinf(tenors)
    if is_bad.any():
        raise ConfigError(f"a tenor cannot be negative or infinite, but got {tenors[is_bad][0]:g} years")
    values, is_known = np.full(tenors.shape, np.nan), ~np.isnan(tenors)
    if is_known.any():
        values[is_known] = evaluate(tenors[is_known])
    return values


def curve_from_json(text: str) -> Curve:
    """Rebuild exactly the curve that `to_json` described."""
    state: dict[str, Any] = json.loads(text)
    kind = state.pop("kind")
    if kind not in _KINDS:
        raise ConfigError(describe_unknown("kind of curve", kind, _KINDS))
    arrays = {name: np.array(value, dtype=float) for name, value in state.items() if isinstance(value, list)}
    state.update(arrays)
    return _KINDS[kind](**state)

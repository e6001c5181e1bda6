"""A fitted curve: a small value that its fields fully describe."""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic_core import from_json, to_json

from curvelib.bonds import ParBonds
from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.errors import ConfigError
from curvelib.models.installed import import_family, installed_families
from curvelib.models.sample import Sample
from curvelib.settings_table import describe_unknown

_KINDS: dict[str, type["Curve"]] = {}
_INSTANT_YEARS = 1e-6


@dataclass(frozen=True, eq=False)
class Premia:
    """How far n bonds trade from a curve: a bond's yield = its yield on the curve + its premium + noise.

    Each field is (n,) or one number for all, in basis points of yield. A standard error is NaN where unknown.

    premium_bp: the expected premium. Positive is cheap.
    premium_std_error_bp: its standard error.
    trade_std_error_bp: that of a trade today, from curve, premium and noise together, before the bond's own spread.

    >>> Premia(premium_bp=[1.5, -2.0], trade_std_error_bp=3.0).premium_std_error_bp
    nan
    """

    premium_bp: ArrayLike
    premium_std_error_bp: ArrayLike = np.nan
    trade_std_error_bp: ArrayLike = np.nan


@dataclass(frozen=True, eq=False)
class Curve(ABC):
    """A discount function D(t). `years` is ACT/365F from settlement, of any shape, and results have that shape.

    A subclass is a frozen dataclass of numbers, strings and float arrays. It names its `kind`, under which
    it is stored, and defines `fitted_discount`. Beyond `longest_years` the forward rate is held flat.

    `settlement_date` is the date of t = 0. `Warehouse.curve` and `DayFit.curve` set it, so a family need not.

    As in SQL, a missing (NaN) tenor gives NaN, and a negative or infinite one raises ConfigError.

    >>> @dataclass(frozen=True, eq=False)
    ... class Level(Curve):
    ...     kind = "level"
    ...     rate: float
    ...
    ...     def fitted_discount(self, years):
    ...         return np.exp(-self.rate * years)
    >>> Level(longest_years=10, rate=0.04).zero_pct([1, 30]).round(6)
    array([4., 4.])
    """

    kind: ClassVar[str]
    # Whether the bands of `premia` hold for bills and short bonds too, which a market leaves out of its fits.
    has_bands_for_all_bonds: ClassVar[bool] = False
    # Whether its rates before the first bond are another curve's, so that the gate need not keep them near that bond.
    has_borrowed_short_end: ClassVar[bool] = False
    # Whether it takes par rates to pay at whole shares of a year, with no calendar or day count.
    reads_par_rates_without_dates: ClassVar[bool] = False
    longest_years: float
    settlement_date: dt.date | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        if "kind" not in vars(cls):
            return
        # A user may define a class again, as in a notebook, but must not change how built-in curves load.
        if cls.kind not in _KINDS or not _KINDS[cls.kind].__module__.startswith("curvelib."):
            _KINDS[cls.kind] = cls

    @property
    def end_years(self) -> float:
        """Where the flat forward rate takes over. Override this if the formula holds past the longest bond."""
        return self.longest_years

    @abstractmethod
    def fitted_discount(self, years: Floats) -> Floats:
        """D(t) for a flat array of times from 0 to `end_years`."""

    def fitted_forward(self, years: Floats) -> Floats:
        """-D'(t) / D(t) as a decimal, over the same times. Override this where there is a closed form."""
        before = np.maximum(years - _INSTANT_YEARS, 0)
        after = np.minimum(years + _INSTANT_YEARS, self.end_years)
        growth = self.fitted_discount(before) / self.fitted_discount(after)
        return cast(Floats, np.log(growth) / (after - before))

    def knot_years(self) -> Floats:
        """The tenors at which the curve has a kink. The store adds a node at each, so that SQL follows it."""
        return np.empty(0)

    def discount_factor(self, years: ArrayLike) -> Floats:
        """D(t): the value at settlement of 1 paid after `years`.

        >>> from curvelib.models.examples import flat_curve
        >>> flat_curve(4).discount_factor([0, 10]).round(4)
        array([1.    , 0.6703])
        """
        return _at_tenors(self._discounts, years)

    def forward_pct(self, years: ArrayLike) -> Floats:
        """-D'(t) / D(t): the instantaneous forward rate, in percent, continuously compounded.

        >>> from curvelib.models.examples import flat_curve
        >>> flat_curve(4).forward_pct([0.5, 50]).round(6)
        array([4., 4.])
        """
        return _at_tenors(lambda times: 100 * self.fitted_forward(np.minimum(times, self.end_years)), years)

    def zero_pct(self, years: ArrayLike) -> Floats:
        """-ln D(t) / t: the zero rate, in percent, continuously compounded. At t = 0 it is the limit.

        >>> from curvelib.models.examples import flat_curve
        >>> flat_curve(4).zero_pct([[0, 2, 10]]).round(6)
        array([[4., 4., 4.]])
        """
        return _at_tenors(self._zeros_pct, years)

    def par_pct(self, years: ArrayLike, frequency: float) -> Floats:
        """The coupon that gives a clean price of 100, paid `frequency` times a year back from maturity.

        In percent a year, it is 100 (1 - D(T)) / Σ δᵢ D(tᵢ), for a maturity T and periods of δᵢ years.
        The first period is short: it starts at settlement, and pays in proportion to its length. A curve does
        not know its market, so each coupon is the rate over `frequency`. The SQL macro `par_rate` differs
        where coupons accrue ACT/360, or compound as in Brazil: use it for those markets.

        >>> from curvelib.models.examples import flat_curve
        >>> flat_curve(4).par_pct([10], frequency=2).round(4)  # 200 (e^0.02 - 1)
        array([4.0403])
        """
        if not 0 < frequency < np.inf:
            raise ConfigError(f"frequency must be above 0 coupons a year, but got {frequency}")
        return _at_tenors(lambda times: self._pars_pct(times, frequency), years)

    def zero_std_error_bp(self, years: ArrayLike) -> Floats | None:
        """The standard error of the zero rate, in basis points, or None for a model that has none.

        >>> from curvelib.models.examples import flat_curve
        >>> flat_curve(4).zero_std_error_bp(10) is None
        True
        """
        return None

    def forward_std_error_bp(self, years: ArrayLike) -> Floats | None:
        """The standard error of the instantaneous forward rate, in basis points, or None for a model that has none.

        >>> from curvelib.models.examples import flat_curve
        >>> flat_curve(4).forward_std_error_bp(10) is None
        True
        """
        return None

    def premia(self, bonds: Sample) -> Premia | None:
        """Each bond's premium over this curve and its band, or None for a model that has none.

        `bonds` are any n bonds, quoted or not, priced on this curve: their `yields_pct` are the curve's own.
        They may include bonds that the fit never saw, and `attributes` that are unknown.

        >>> from curvelib.models.examples import flat_curve, three_bonds
        >>> flat_curve(4).premia(three_bonds()) is None
        True
        """
        return None

    def to_quantlib(self) -> Any:
        """The curve as a `QuantLib.YieldTermStructure` on ACT/365F, whose reference date is `settlement_date`.

        It has a node on every day, so it is exact on any date, and it holds the forward rate flat beyond the longest
        bond as this curve does. It does not move with QuantLib's evaluation date. It needs the package QuantLib.

        >>> handed_on = curvelib.Warehouse("warehouse").curve("us", "2021-03-01").to_quantlib()
        >>> handed_on.referenceDate().ISO(), round(handed_on.discount(10.0), 3)
        ('2021-03-02', 0.688)
        """
        if self.settlement_date is None:
            raise ConfigError(
                "this curve has no settlement_date: get it from Warehouse.curve or DayFit.curve"
            )
        try:
            import QuantLib as ql
        except ImportError:
            raise ConfigError("to_quantlib needs QuantLib: install curvelib[quantlib]") from None
        # QuantLib extends the last step, so that step must lie wholly beyond the longest bond.
        days = np.arange(int(365 * self.end_years) + 3)
        first = ql.Date(
            self.settlement_date.day, self.settlement_date.month, self.settlement_date.year
        ).serialNumber()
        discounts = [1.0, *self.discount_factor(days[1:] / 365).tolist()]
        structure = ql.DiscountCurve(
            [ql.Date(first + day) for day in days.tolist()], discounts, ql.Actual365Fixed()
        )
        structure.enableExtrapolation()
        return structure

    def to_json(self) -> str:
        """The curve's `kind` and fields, as the store keeps them.

        >>> from curvelib.models.examples import flat_curve
        >>> curve_from_json(flat_curve(4).to_json()).zero_pct([5]).round(6)
        array([4.])
        """
        # The store keeps the settlement date with the day, where curves of every version have it.
        state = {
            each.name: getattr(self, each.name) for each in fields(self) if each.name != "settlement_date"
        }
        return to_json({"kind": self.kind, **state}, fallback=lambda array: array.tolist()).decode()

    def _discounts(self, times: Floats) -> Floats:
        end_years = self.end_years
        if _longest_valid(times) <= end_years:
            return self.fitted_discount(times)
        within = np.minimum(times, end_years)
        last_forward = self.fitted_forward(np.array([end_years], dtype=float))
        return cast(Floats, np.exp(last_forward * (within - times)) * self.fitted_discount(within))

    def _zeros_pct(self, times: Floats) -> Floats:
        times = np.maximum(times, _INSTANT_YEARS)
        return cast(Floats, -100 * np.log(self._discounts(times.copy())) / times)

    def _pars_pct(self, times: Floats, frequency: float) -> Floats:
        return ParBonds(np.maximum(times, _INSTANT_YEARS), frequency).coupons_pct(self.discount_factor)


def _at_tenors(evaluate: Callable[[Floats], Floats], years: ArrayLike) -> Floats:
    """Give `evaluate` a flat array of valid tenors, and return its answers in the shape of `years`."""
    tenors = np.array(years, dtype=float)
    if 0 <= _longest_valid(flat := tenors.ravel()) < math.inf:
        return evaluate(flat).reshape(tenors.shape)
    is_bad = (tenors < 0) | np.isinf(tenors)
    if is_bad.any():
        raise ConfigError(f"a tenor cannot be negative or infinite, but got {tenors[is_bad][0]:g} years")
    values, is_known = np.full(tenors.shape, np.nan), ~np.isnan(tenors)
    if is_known.any():
        values[is_known] = evaluate(tenors[is_known])
    return values


@compiled
def _longest_valid(years: Floats) -> float:
    """The longest tenor, or a negative number if there is none or any is negative or missing."""
    longest = -1.0
    for tenor in years:
        if not tenor >= 0:
            return -1.0
        if tenor > longest:
            longest = tenor
    return longest


def curve_from_json(text: str, fallback: type[Curve] | None = None) -> Curve:
    """Rebuild exactly the curve that `to_json` described.

    `fallback` is the class to use if this process does not know the kind, as when a worker was sent the class.
    """
    state: dict[str, Any] = from_json(text)
    kind = state.pop("kind")
    curve_class = _KINDS.get(kind, fallback) or _installed_kind(kind)
    arrays = {name: np.array(value, dtype=float) for name, value in state.items() if isinstance(value, list)}
    state.update(arrays)
    return curve_class(**state)


def _installed_kind(kind: str) -> type[Curve]:
    """Import other packages' families until one of them defines this kind of curve."""
    failures = []
    for name in installed_families():
        try:
            import_family(name)
        except ConfigError as error:
            failures.append(str(error))
        if kind in _KINDS:
            return _KINDS[kind]
    unknown = describe_unknown("kind of curve", kind, _KINDS)
    raise ConfigError("; ".join([f"{unknown} (install or register the family that fitted it)", *failures]))

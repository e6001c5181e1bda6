"""Set the yields, dirty prices and accrued interest that a file states against ours, on a sample of its rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from curvelib import bonds
from curvelib.bonds.arrays import Dates, Floats, Mask, add_days
from curvelib.checks.price_gaps import HIGHEST_COUPON_PCT, PRICE_TOLERANCE, price_tolerance
from curvelib.quotes.exclusions import PLAIN_TYPES
from curvelib.sources.columns.prices import QUOTED_PRICES
from curvelib.sources.first_periods import rounding_step

FEWEST_ROWS = 4  # fewer say nothing about a file
_SAMPLE_ROWS = 100
_NUMBERS = [*QUOTED_PRICES, "yield_pct", "accrued_interest", "coupon_pct", "coupon_frequency"]
_DATES = [
    "quote_date",
    "settlement_date",
    "issue_date",
    "first_coupon_date",
    "penultimate_coupon_date",
    "maturity_date",
]
# Yields agree within their rounding and this.
_SAME_YIELD_BP = 0.5
_YIELD_HEADER = re.compile(
    r"yield|yld|ytm|ytw|\bgry\b|\brend|rentab|rentow|\btir\b|\btaxa\b|\btasa\b|actuariel|avkast"
    r"|利回|単利|複利|殖利率|收益率|수익률|доходность",
    re.IGNORECASE,
)
_OTHER_YIELD_HEADER = re.compile(
    r"ch(an)?g|curr|running|flat|spread|prev|prior|issue|auction|book|cost|real|\bnet|immediat|laufend|直利|前日",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Comparison:
    """One column of the file against our own figures."""

    column: str  # a field, or the header of a column that no field took
    row_count: int
    agreeing_count: int
    far_count: int
    is_in_other_units: bool = False  # such as accrued interest per 1,000, or in money

    @property
    def share(self) -> float:
        return self.agreeing_count / self.row_count

    @property
    def disagrees(self) -> bool:
        return self.share < 0.5

    @property
    def is_far(self) -> bool:
        return self.far_count > self.row_count / 2


@dataclass(frozen=True)
class StatedFigures:
    """Sampled quotes as one reading of the file takes them. Every array is (n,), with NaN or NaT for a gap."""

    numbers: dict[str, Floats]
    dates: dict[str, Dates]
    unused_yields_pct: list[tuple[str, Floats]]  # by header
    conventions: bonds.Conventions

    @cached_property
    def flows(self) -> bonds.CashFlows:
        dates, terms = self.dates, bonds.Terms.from_columns({**self.numbers, **self.dates})
        usual, own = bonds.settlement_dates(dates["quote_date"], self.conventions), dates["settlement_date"]
        settled = np.minimum(np.where(np.isnat(own), usual, own), add_days(terms.maturity_date, -1))
        return bonds.cash_flows(terms, dates["quote_date"], settled, self.conventions)

    @cached_property
    def dirty_price(self) -> Floats:
        """From the first that a row gives of the clean price, the dirty price and the mid."""
        numbers, accrued = self.numbers, self.flows.accrued_interest
        mid = (numbers["bid_price"] + numbers["ask_price"]) / 2
        return _first_known(numbers["clean_price"] + accrued, numbers["dirty_price"], mid + accrued)

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """By field. With no yield column, the unused column that comes nearest stands in for it."""
        numbers = self.numbers
        found = {
            "yield_pct": self._compare_yields("yield_pct", numbers["yield_pct"]),
            "accrued_interest": self._compare_accrued("accrued_interest", numbers["accrued_interest"]),
            "dirty_price": self._compare_accrued(
                "dirty_price", numbers["dirty_price"] - numbers["clean_price"]
            ),
        }
        if (stated := found["accrued_interest"]) and stated.disagrees and self._has_accrued_in_other_units():
            found["accrued_interest"] = replace(stated, is_in_other_units=True)
        if found["yield_pct"] is None:
            unused = filter(None, (self._compare_yields(*column) for column in self.unused_yields_pct))
            found["yield_pct"] = max(unused, key=lambda each: (each.share, -each.far_count), default=None)
        return {field: comparison for field, comparison in found.items() if comparison}

    def continuous_yields_pct(self) -> Floats:
        """What a curve would be fitted to, in a form that no convention changes."""
        flows, prices = self.flows, (self.dirty_price, self._price_at(self.numbers["yield_pct"])[0])
        dirty_price = _first_known(*(prices[::-1] if self.conventions.quoted_in == "yield" else prices))
        annual = replace(flows, yield_frequency=np.ones(len(flows)), yield_periods=flows.times_years)
        return 100 * np.log1p(bonds.yield_from_dirty_price(annual, dirty_price) / 100)

    def _price_at(self, quoted_pct: Floats) -> tuple[Floats, Floats]:
        """The dirty price at each quoted yield, and what a basis point is worth there."""
        flows = self.flows
        yield_pct = bonds.yield_from_quoted_yield(
            flows, self.numbers["coupon_pct"], quoted_pct, self.conventions, self.numbers["coupon_frequency"]
        )
        price = bonds.dirty_price_from_yield(flows, yield_pct)
        return price, price * bonds.modified_duration(flows, yield_pct) / 10_000

    def _compare_yields(self, column: str, quoted_pct: Floats) -> Comparison | None:
        """Compare prices, as rounding one moves a short bond's yield far. The yield may be the bid's or ask's."""
        is_stated = np.isfinite(quoted_pct) & (quoted_pct != 0)
        if is_stated.sum() < FEWEST_ROWS:
            return None
        numbers, accrued = self.numbers, self.flows.accrued_interest
        price, price_per_bp = self._price_at(quoted_pct)
        lowest = np.fmin(self.dirty_price, numbers["bid_price"] + accrued)
        highest = np.fmax(self.dirty_price, numbers["ask_price"] + accrued)
        gap = np.maximum(lowest - price, price - highest)
        rounding = rounding_step(_first_known(*(numbers[name] for name in QUOTED_PRICES)))
        rounding_bp = 100 * rounding_step(quoted_pct, fewest_decimals=1)
        agrees = gap <= rounding + (rounding_bp + _SAME_YIELD_BP) * price_per_bp
        is_near = gap <= price_tolerance(price_per_bp)
        return _count(column, is_stated & np.isfinite(self.dirty_price), agrees, is_near)

    def _has_accrued_in_other_units(self) -> bool:
        """No convention or misread coupon makes it a large, steady multiple of ours, or years' worth of coupons."""
        stated, coupon_pct = self.numbers["accrued_interest"], self.numbers["coupon_pct"]
        is_stated = np.isfinite(stated) & (stated != 0) & (coupon_pct > 0)
        ratios = (stated / self.flows.accrued_interest)[is_stated]
        usual = np.median(ratios)
        is_multiple = np.mean(np.abs(ratios / usual - 1) < 0.1) > 0.5 and (usual > 5 or 0 < usual < 1 / 5)
        return bool(is_multiple or np.median((stated / coupon_pct)[is_stated]) > 2)

    def _compare_accrued(self, column: str, stated: Floats) -> Comparison | None:
        # Some files write 0 where they give no accrued interest.
        is_stated = np.isfinite(stated) & (stated != 0) & (self.numbers["coupon_pct"] > 0)
        gap = np.abs(stated - self.flows.accrued_interest)
        return _count(
            column, is_stated, gap <= 1.01 * rounding_step(stated) + 1e-4, gap <= 2 * PRICE_TOLERANCE
        )


def sample_figures(
    rows: pd.DataFrame, conventions: bonds.Conventions, unused: pd.DataFrame | None
) -> StatedFigures | None:
    """A sample of the plain bonds that have their terms, or None if the file states nothing to compare."""
    headers = (
        [] if unused is None else [at for at, header in enumerate(unused) if _names_a_yield(str(header))]
    )
    has_both_prices = rows["dirty_price"].count() and rows["clean_price"].count()
    if not (headers or has_both_prices or rows["yield_pct"].count() or rows["accrued_interest"].count()):
        return None
    positions = _sample_positions(rows)
    if len(positions) < FEWEST_ROWS:
        return None
    cells = [] if unused is None else [unused.iloc[positions, at] for at in headers]
    return StatedFigures(
        {name: rows[name].to_numpy(float)[positions] for name in _NUMBERS},
        {name: rows[name].to_numpy()[positions].astype("datetime64[D]") for name in _DATES},
        [column for texts in cells for column in _as_yields_pct(texts)],
        conventions,
    )


def _sample_positions(rows: pd.DataFrame) -> np.ndarray:
    """Bills count only in a file with few bonds, since they often follow other rules."""
    traded, maturity = rows["quote_date"].to_numpy(), rows["maturity_date"].to_numpy()
    coupon_pct, frequency = rows["coupon_pct"].to_numpy(float), rows["coupon_frequency"].to_numpy(float)
    types = rows["bond_type"]
    is_plain = (
        (rows["kind"] == "quote").to_numpy(bool)
        & rows["problem"].isna().to_numpy()
        & (types.isna() | types.isin(PLAIN_TYPES)).to_numpy()
        & np.isnat(rows["call_date"].to_numpy())
        & (coupon_pct >= 0)
        & (coupon_pct <= HIGHEST_COUPON_PCT)
        & (np.isnan(frequency) | np.isin(frequency, bonds.COUPON_FREQUENCIES))
        & (maturity > traded + np.timedelta64(30, "D"))
        & ~(rows["issue_date"].to_numpy() > traded)
    )
    is_bond = is_plain & ((coupon_pct > 0) | (maturity > traded + np.timedelta64(366, "D")))
    positions = np.flatnonzero(is_bond if is_bond.sum() >= FEWEST_ROWS else is_plain)
    # An even step through a file of many days could meet the same bond every time.
    return np.random.default_rng(0).choice(positions, min(len(positions), _SAMPLE_ROWS), replace=False)


def _names_a_yield(header: str) -> bool:
    words = header.replace("_", " ")
    return bool(_YIELD_HEADER.search(words)) and not _OTHER_YIELD_HEADER.search(words)


def _as_yields_pct(cells: pd.Series) -> Iterator[tuple[str, Floats]]:
    """The column in percent, and as fractions too if it could hold them."""
    texts = cells.astype("str").str.rstrip("% ").str.replace(",", ".").str.replace("−", "-")
    values = pd.to_numeric(texts, errors="coerce").to_numpy(float, na_value=np.nan)
    header = " ".join(str(cells.name).split())
    yield header, values
    if not np.any(np.abs(values) > 1):
        yield header, 100 * values


def _first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def _count(column: str, is_stated: Mask, agrees: Mask, is_near: Mask) -> Comparison | None:
    if is_stated.sum() < FEWEST_ROWS:
        return None
    is_far = ~agrees & ~is_near
    return Comparison(
        column, int(is_stated.sum()), int(agrees[is_stated].sum()), int(is_far[is_stated].sum())
    )

"""Let a file check itself: where its own figures contradict ours, find the cause and the setting that mends it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, get_args

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.bonds.conventions import DayCount
from curvelib.checks.finding import Finding, file_notes
from curvelib.checks.price_gaps import PRICE_AGREES_WITH_YIELD, with_price_gaps
from curvelib.checks.stated_figures import Comparison, StatedFigures, sample_figures
from curvelib.sources.advice import advise
from curvelib.sources.columns.numbers import from_dotted_32nds
from curvelib.sources.columns.prices import QUOTED_PRICES
from curvelib.sources.contents import Contents
from curvelib.sources.coupons import annual_coupons_pct
from curvelib.sources.settings import ReadSettings

# A wrong convention that moves many bonds' yields by more than this must not reach a curve.
_HARMLESS_BP = 1
# To be named, a cause must add this much to the share of figures that agree.
_LEAST_GAIN = 0.15
_OFTEN = {1: "once a year", 2: "twice a year", 4: "four times a year"}
_JAPANESE_CALENDARS = {"JP", "JPN", "XJPX", "JPX", "TSE", "OSE"}
_CLEAN_AND_DIRTY = ("clean_price", "dirty_price")
_AT_OWN_FREQUENCY = "each yield compounds as often as its bond pays"


@dataclass(frozen=True)
class SelfCheck:
    """What a file's own figures say about how it was read."""

    agreements: list[str] = field(default_factory=list)  # a line for each column that was compared
    message: str | None = None  # what is wrong or in doubt, and what would settle it
    cause: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # the market's keys under which the figures agree
    is_contradicted: bool = False  # so badly that no curve may be fitted to the file


@dataclass(frozen=True)
class _Cause:
    """A usual mistake: how to say it, the setting that mends it, and what that setting does to the figures."""

    description: str
    key: str
    value: Any
    mend: Callable[[StatedFigures], StatedFigures] | None = None  # None for a key of the conventions

    def apply(self, figures: StatedFigures) -> StatedFigures:
        if self.mend:
            return self.mend(figures)
        return replace(figures, conventions=figures.conventions.with_setting(self.key, self.value))


def with_self_check(
    contents: Contents, conventions: Conventions, settings: ReadSettings
) -> tuple[pd.DataFrame, list[Finding]]:
    """A file's rows, and the findings on it. A contradicted file's rows all get a problem, which quarantines them."""
    check = check_contents(contents, conventions, settings) if settings.self_check else SelfCheck()
    rows, findings = contents.rows, file_notes(contents.notes)
    if check.message:
        findings.append(
            Finding("hold" if check.is_contradicted else "warn", check.message, "self_check", "file")
        )
    if check.message and check.is_contradicted:
        rows = rows.assign(problem=rows["problem"].fillna(check.message))
    return rows, findings


def price_yield_conflicts(quotes: pd.DataFrame, conventions: Conventions) -> pd.Series:
    """How each quote's price conflicts with its yield, or NA. Where most of a day's do, the day checks itself.

    This is for quotes whose terms came from another file: they could not be priced when their own was read.
    """
    compared = with_price_gaps(quotes, conventions)
    failed = compared[compared["price_gap_over_tolerance"] > 1]
    conflicts = PRICE_AGREES_WITH_YIELD.explain(failed).reindex(quotes.index).astype("str")
    shares = conflicts.notna().groupby(quotes["quote_date"]).transform("mean")
    for _, day in quotes[shares > 0.5].groupby("quote_date"):
        check = check_file(day.assign(problem=None), conventions, ReadSettings())
        if check.is_contradicted:
            conflicts[day.index] = check.message
    return conflicts


def check_contents(contents: Contents, conventions: Conventions, settings: ReadSettings) -> SelfCheck:
    headers = {column.taken_for: column.header for table in contents.tables for column in table.columns}
    return check_file(contents.rows, conventions, settings, contents.unused, headers)


@np.errstate(all="ignore")
def check_file(
    rows: pd.DataFrame,
    conventions: Conventions,
    settings: ReadSettings,
    unused: pd.DataFrame | None = None,
    headers: Mapping[str, str] | None = None,
) -> SelfCheck:
    """Compare a sample of a reader's `rows` with the yields, dirty prices and accrued interest beside them.

    `unused` has the text of the columns that no field took, under the file's headers and row for row.
    `headers` gives the file's own header for each field, for the messages.
    """
    figures, headers = sample_figures(rows, conventions, unused), headers or {}
    if figures is None:
        return SelfCheck()
    if not figures.comparisons:
        return _doubt_yield_formula(figures)
    comparisons = figures.comparisons.values()
    agreements = [_describe(each, headers) for each in comparisons]
    if not any(each.disagrees for each in comparisons):
        return SelfCheck(agreements)

    causes, mended = _best_explanation(figures, list(_usual_causes(figures, settings, headers)))
    is_moved = _share_moved(figures, mended) > 0.25
    is_misread = any(each.mend for each in causes)
    is_contradicted = is_misread or is_moved or _has_far_yields(figures) or _is_unaccounted_for(mended)

    message = "; ".join(_describe(each, headers) for each in comparisons if each.disagrees)
    if is_contradicted:
        message = f"the file is held, because it contradicts itself: {message}"
    cause = " and ".join(each.description for each in causes) or None
    changes = {each.key: each.value for each in causes}
    if cause:
        lines = (advise(key, value)[key] for key, value in changes.items())
        message += f". It fits if {cause}: set {' and '.join(lines)}"
    elif all(each.is_in_other_units for each in comparisons if each.disagrees):
        message += ". It seems not to be per 100 face, so our own figure is used"
    else:
        message += ". No usual cause fits: see `curvelib inspect`, and check the columns and the conventions"
        message += ". If only that column is wrong, set self_check = false" if is_contradicted else ""
    return SelfCheck(agreements, message, cause, changes, is_contradicted)


def _share_moved(figures: StatedFigures, mended: StatedFigures) -> float:
    shifts_bp = 100 * np.abs(mended.continuous_yields_pct() - figures.continuous_yields_pct())
    return float(np.mean(shifts_bp > _HARMLESS_BP))


def _describe(comparison: Comparison, headers: Mapping[str, str]) -> str:
    label = headers.get(comparison.column, comparison.column)
    return (
        f"{label} matches our own figure in {comparison.agreeing_count} of {comparison.row_count} rows tried"
    )


def _has_far_yields(figures: StatedFigures) -> bool:
    """The row checks would drop most of such a file, and leave a curve through the rest."""
    yields = figures.comparisons.get("yield_pct")
    return yields is not None and yields.column == "yield_pct" and yields.is_far


def _is_unaccounted_for(figures: StatedFigures) -> bool:
    """Accrued interest is far off, and no yield vouches for the prices."""
    others = dict(figures.comparisons)
    yields = others.pop("yield_pct", None)
    is_far = any(each.is_far and not each.is_in_other_units for each in others.values())
    return is_far and (yields is None or yields.disagrees)


def _doubt_yield_formula(figures: StatedFigures) -> SelfCheck:
    """Yields with no prices beside them cannot be checked, and Japan's are usually simple ones."""
    conventions = figures.conventions
    is_japanese = (conventions.calendar or "").upper() in _JAPANESE_CALENDARS
    has_only_yields = np.isnan(figures.dirty_price).all() and np.isfinite(figures.numbers["yield_pct"]).any()
    if not has_only_yields or conventions.quoted_yield is not None:
        return SelfCheck()
    if not is_japanese:
        return _doubt_compounding(figures)
    message = (
        "the yields were read as compound ones, but Japan's are usually simple: "
        'set quoted_yield = "japanese_simple", or "compound" if they are not'
    )
    return SelfCheck(
        [], message, "the yields are Japanese simple yields", {"quoted_yield": "japanese_simple"}
    )


def _doubt_compounding(figures: StatedFigures) -> SelfCheck:
    """Hold yields whose bonds pay at several frequencies, since most publishers then compound each at its own."""
    cause = _Cause(_AT_OWN_FREQUENCY, "quoted_yield", "own_frequency")
    if figures.conventions.yield_compounding or not _share_moved(figures, cause.apply(figures)):
        return SelfCheck()
    frequencies = np.nan_to_num(figures.numbers["coupon_frequency"], nan=figures.conventions.coupon_frequency)
    is_held = len(set(frequencies) - {0}) > 1
    message = (
        f"{'the file is held, because ' if is_held else ''}its bonds do not all pay as often as the market's "
        f'yields compound, and no price tells which counts: set quoted_yield = "own_frequency" if {cause.description}, '
        'or "compound" if all compound alike'
    )
    return SelfCheck([], message, cause.description, {cause.key: cause.value}, is_held)


def _best_explanation(
    figures: StatedFigures, causes: Sequence[_Cause]
) -> tuple[Sequence[_Cause], StatedFigures]:
    """The one or two causes under which the most figures agree, and the figures under them."""

    def mean_share(reading: StatedFigures) -> float:
        return sum(each.share for each in reading.comparisons.values()) / len(figures.comparisons)

    def helpful_choices(count: int) -> Iterator[tuple[float, Sequence[_Cause], StatedFigures]]:
        for chosen in combinations(causes, count):
            if len({each.key for each in chosen}) < count:
                continue
            reading = figures
            for cause in reversed(chosen):  # conventions first, since a coupon is scaled by their frequency
                reading = cause.apply(reading)
            if _count_agreeing(reading) > _count_agreeing(figures):
                yield mean_share(reading) - _LEAST_GAIN * count, chosen, reading

    found = [(mean_share(figures), (), figures), *helpful_choices(1)]
    _, chosen, reading = max(found, key=lambda each: each[0])
    # Pairs take ten times as long, so they are tried only on a file that is far off.
    if mean_share(reading) < 1 - _LEAST_GAIN and any(each.is_far for each in figures.comparisons.values()):
        _, chosen, reading = max([*found, *helpful_choices(2)], key=lambda each: each[0])
    return chosen, reading


def _count_agreeing(figures: StatedFigures) -> int:
    return sum(not each.disagrees for each in figures.comparisons.values())


def _usual_causes(
    figures: StatedFigures, settings: ReadSettings, headers: Mapping[str, str]
) -> Iterator[_Cause]:
    """Of two causes that fit equally well, the earlier is named."""
    has_clean, has_dirty = (np.isfinite(figures.numbers[name]).any() for name in _CLEAN_AND_DIRTY)
    if _could_be_32nds(figures):
        yield _Cause("the digits after the point are 32nds", "price_format", "32nds", _from_32nds)
    if not settings.coupon_per_period:
        yield _Cause(
            "the coupon is per period, not per year", "coupon_per_period", True, _with_annual_coupons
        )
    if has_clean != has_dirty:
        taken_for, meant = _CLEAN_AND_DIRTY if has_clean else _CLEAN_AND_DIRTY[::-1]
        columns = {name: header for name, header in settings.columns.items() if name != taken_for}
        columns[meant] = settings.columns.get(taken_for) or headers.get(taken_for, "the price's header")
        yield _Cause(f"the price is a {meant.replace('_', ' ')}", "columns", columns, _with_prices_swapped)

    conventions = [
        *(_Cause(f"coupons are paid {often}", "coupon_frequency", count) for count, often in _OFTEN.items()),
        *(_Cause(f"trades settle at T+{days}", "settlement_days", days) for days in range(4)),
        *(_Cause(f"the day count is {name}", "day_count", name) for name in get_args(DayCount)),
        *(_Cause(f"yields compound {often}", "yield_compounding", count) for count, often in _OFTEN.items()),
        _Cause("the yields are Japanese simple yields", "quoted_yield", "japanese_simple"),
        _Cause(_AT_OWN_FREQUENCY, "quoted_yield", "own_frequency"),
    ]
    if figures.conventions.quoted_yield in ("japanese_simple", "own_frequency"):
        conventions.append(_Cause("the yields are compound ones", "quoted_yield", "compound"))
    if not figures.numbers["coupon_pct"].any():
        description = "bills have money-market yields"
        conventions += [_Cause(description, "bill_yield", basis) for basis in ("ACT/365F", "ACT/360")]
    yield from (cause for cause in conventions if cause.apply(figures).conventions != figures.conventions)


def _could_be_32nds(figures: StatedFigures) -> bool:
    parts = np.concatenate([figures.numbers[name] for name in QUOTED_PRICES]) % 1
    return bool(np.sum(parts < 0.32) > 0.9 * np.isfinite(parts).sum())


def _from_32nds(figures: StatedFigures) -> StatedFigures:
    written = {name: pd.Series(figures.numbers[name]) for name in QUOTED_PRICES}
    prices = {name: from_dotted_32nds(each).fillna(each).to_numpy() for name, each in written.items()}
    return replace(figures, numbers=figures.numbers | prices)


def _with_annual_coupons(figures: StatedFigures) -> StatedFigures:
    numbers = figures.numbers
    annual_pct = annual_coupons_pct(numbers["coupon_pct"], numbers["coupon_frequency"], figures.conventions)
    return replace(figures, numbers=numbers | {"coupon_pct": annual_pct})


def _with_prices_swapped(figures: StatedFigures) -> StatedFigures:
    swapped = {"clean_price": figures.numbers["dirty_price"], "dirty_price": figures.numbers["clean_price"]}
    return replace(figures, numbers=figures.numbers | swapped)

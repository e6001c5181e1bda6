"""Read a publisher's own curves: zero rates, by row or by column, or Svensson parameters."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from curvelib.errors import InputError
from curvelib.sources.advice import UnsettledError, advise, left_to_choose
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.columns.rate_units import LARGEST_FRACTION, UnitEvidence, header_evidence
from curvelib.sources.compounding import stated_compoundings
from curvelib.sources.contents import problems_by_day
from curvelib.sources.reshape import parameters
from curvelib.sources.reshape.headings import RateKind, date_headers, rate_kind
from curvelib.sources.reshape.tenor_columns import find_tenor_columns
from curvelib.sources.settings import Context, ReadSettings
from curvelib.sources.tables.formats import read_grids
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import find_header, refuse_repeats
from curvelib.sources.tables.table import NoRowsError, Table, table_under
from curvelib.sources.tables.tenors import DECIMALS, likely_unit, normal_tenor, tenors_inside

BETAS, TAUS = ["beta0", "beta1", "beta2", "beta3"], ["tau1", "tau2"]

_TENOR_HEADERS = ["years", "tenor years", "maturity years", "tenor", "term", "maturity", "data type fm"]
_RATE_HEADERS = ["zero", "zero rate", "zero yield", "spot", "spot rate", "rate", "yield", "obs value"]
# The Federal Reserve's zero yields, nominal and real.
_FED_ZERO_YIELD = re.compile(r"(?:SVENY|TIPSY)(\d\d)")
# Headings that tell the unit of rates which are all small: the Bank of Canada's, and the Bank of England's.
_PUBLISHERS_UNITS: dict[str, UnitEvidence] = {
    r"\bZC\d{3,4}YR\b": ("fraction", "as its publisher writes rates"),
    r"\bUK .*spot curve": ("percent", "as its publisher writes rates"),
}
_NUMBER = re.compile(rf"\d+{DECIMALS}")
_COUNT_AND_UNIT = re.compile(rf"({_NUMBER.pattern}) ?([DWMY]|days|months|years)")
_UNITS_A_YEAR = {"D": 365, "W": 365 / 7, "M": 12, "Y": 1}
_LONGEST_YEARS = 150  # as far as insurers' curves go
_LONGEST_BARE_YEARS = 100
_NOT_DISCOUNT_FACTORS = "only zero rates can be imported, so convert them"
_SAYS_SVENSSON = re.compile(r"svensson|SV_C_YM", re.IGNORECASE)  # the second is the ECB's code for it
_BROKEN_DAY = "its day's curve is not whole"
_LOST_PARAMETER = "a parameter is missing, or a tau is not above 0"
_MOST_UNREADABLE_SHARE = 0.02  # of the days: more would show that the whole file is misread
_WORDS_OF_PERIOD = {"to", "present", "current", "month", "csv", "xls", "xlsx"}


class _OtherRatesError(InputError):
    """A table of another kind of rate, which a workbook may hold beside its zero rates."""


@dataclass(frozen=True)
class PublishedCurves:
    """Rates and betas are in percent. Each row has a `quote_date`, and the `row_number` that the user sees."""

    # "zero_curve": `years` and `zero_pct`. "svensson_parameters": BETAS, TAUS and `longest_years`.
    reader: str
    rows: pd.DataFrame
    skipped: dict[str, int]
    notes: list[str]
    used_assumed_date: bool
    compoundings: frozenset[str] = frozenset()  # those that the file states
    broken_days: dict[date, str] = field(default_factory=dict)  # why each was left out


def read_published_curves(path: Path, context: Context) -> PublishedCurves:
    """A day with a hole in its curve is left out, for the rest would not be the publisher's curve.

    Raises InputError if the file seems misread, and NoRowsError if the layout is known but no date has a curve.
    """
    grids = read_grids(path, context.settings)
    # The Bank of England's workbook also has sheets of forward rates, and of the short end alone.
    grids = [grid for grid in grids if "spot curve" in grid.name.lower()] or grids
    found: list[tuple[Grid, PublishedCurves]] = []
    passed_over: list[InputError] = []
    for grid in grids:
        try:
            if part := _read_grid(grid, context):
                found.append((grid, part))
        except (NoRowsError, _OtherRatesError) as error:
            passed_over.append(error)
    if not found:
        raise next(iter(passed_over), None) or InputError(
            "it holds neither Svensson parameters (beta0 to beta3, tau1 and tau2) nor zero rates (years and "
            'zero_pct, or a column to a tenor). `columns` maps other headers: { tenor = "T", yield_pct = "Z" }'
        )
    stated = frozenset(how for grid, _ in found for how in stated_compoundings(grid))
    curves = replace(_join(found), compoundings=stated)
    if curves.reader == "svensson_parameters":
        is_svensson = any(_SAYS_SVENSSON.search(" ".join(row)) for grid, _ in found for row in grid.top_rows)
        return _row_to_a_date(curves, context.settings, is_svensson)
    return curves


def _join(found: Sequence[tuple[Grid, PublishedCurves]]) -> PublishedCurves:
    """Tables are parts of one history if their names differ only by period, or each holds other parameters."""
    grids, parts = zip(*found, strict=True)
    if len(parts) == 1:
        return found[0][1]
    are_files = len({grid.member for grid in grids}) == len(grids)
    names = [grid.member if are_files else grid.name for grid in grids]
    subjects = {frozenset(re.findall(r"[^\W\d_]+", name.lower())) - _WORDS_OF_PERIOD for name in names}
    held = Counter(name for part in parts for name in set(part.rows.get("parameter", ["zero_pct"])))
    rows = pd.concat([part.rows for part in parts], ignore_index=True).drop_duplicates()
    is_one_curve = len({part.reader for part in parts}) == 1 and (
        len(subjects) == 1 or max(held.values()) == 1
    )
    if (
        not is_one_curve
        or rows.duplicated(list(rows.columns.intersection(["quote_date", "years", "parameter"]))).any()
    ):
        raise UnsettledError("it holds several tables of curves", advise("sheet", *names))
    return PublishedCurves(
        parts[0].reader,
        rows,
        dict(sum((Counter(part.skipped) for part in parts), Counter())),
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        any(part.used_assumed_date for part in parts),
        broken_days={day: cause for part in parts for day, cause in part.broken_days.items()},
    )


def _read_grid(grid: Grid, context: Context) -> PublishedCurves | None:
    """Parameters come back with a row to each, since other tables may hold the rest."""
    settings = context.settings
    if wide := parameters.find_parameter_columns(grid, settings):
        longest_years = _longest_published_years(wide).set_axis(wide.row_numbers)
        parser = ColumnParser(parameters.lengthen_parameters(wide), context)
        return _read_parameters(parser, longest_years, is_wide="beta1" in wide and "beta2" in wide)
    if table := parameters.find_parameter_rows(grid, settings):
        return _read_parameters(ColumnParser(table, context), pd.Series(dtype=float), is_wide=False)
    if table := _find_tenor_rows(grid, settings):
        is_named = re.search("zero|spot|yield|obs.value", table.label("yield_pct"), re.IGNORECASE)
        return _read_zero_rates(ColumnParser(table, context), table.label("tenor"), "", bool(is_named))
    if columns := find_tenor_columns(grid, settings, "zero rates"):
        _refuse_other_rates(columns.kind)
        parser = ColumnParser(columns.lengthen(grid, "yield_pct", "the zero rate"), context)
        parser.notes += parser.table.note_unused()
        label = grid.top_rows[columns.row][0].lower()
        return _read_zero_rates(
            parser, "years" if "year" in label else "", columns.heading, bool(columns.kind)
        )
    return None


def _find_tenor_rows(grid: Grid, settings: ReadSettings) -> Table | None:
    usual = {"tenor": _TENOR_HEADERS, "yield_pct": _RATE_HEADERS}
    mapped = {key: [str(settings.columns[key])] for key in usual if key in settings.columns}
    header = find_header(grid, date_headers(settings) | usual | mapped)
    if not header.positions.keys() >= usual.keys():
        if "tenor" in header.positions and "discount factors" in map(rate_kind, header.texts):
            _refuse_other_rates("discount factors")
        return None
    if "OBS_VALUE" not in map(str.upper, header.texts):  # SDMX follows a code, TENOR, with its label, Tenor
        refuse_repeats(header)
    table = table_under(grid, header)
    for text in table.column("tenor").unique():
        _refuse_other_rates(rate_kind(text))
    if not rate_kind(table.label("yield_pct")):
        _refuse_other_rates(next(filter(None, map(rate_kind, table.titles)), None))
    return table


def _refuse_other_rates(kind: RateKind | None) -> None:
    if kind not in (None, "zero rates"):
        remedy = "`curvelib run` fits a curve to them" if kind == "par rates" else _NOT_DISCOUNT_FACTORS
        raise _OtherRatesError(f"its heading says that these are {kind}: {remedy}")


def _read_zero_rates(
    parser: ColumnParser, tenor_header: str, heading: str, are_surely_rates: bool
) -> PublishedCurves:
    dates, written = parser.quote_date(), parser.text("tenor")
    texts = written.dropna().unique()
    unit = _bare_unit(parser, tenor_header, texts)
    years = written.map({text: _years(text, unit) for text in texts}).astype(float)
    parser.flag_unparsed("tenor", years, f"a tenor, or a number of years up to {_LONGEST_YEARS}")
    rates = parser.rate("yield_pct")
    if not are_surely_rates and _look_like_discount_factors(rates, years):
        if parser.context.settings.yield_unit != "percent":
            cause = f"its values look like discount factors: {_NOT_DISCOUNT_FACTORS}, unless they are rates"
            raise UnsettledError(cause, left_to_choose(advise("yield_unit", "percent")))
        parser.notes.append(
            "its values look like discount factors, but `yield_unit` says that they are rates"
        )
    evidence = next((unit for sign, unit in _PUBLISHERS_UNITS.items() if re.search(sign, heading)), None)
    evidence = evidence or header_evidence(heading, rates, are_coupons=False)
    zeros_pct = parser.to_percent("yield_pct", rates, "yield_unit", evidence)
    parser.flag(years.isna(), "the tenor is missing")
    parser.flag(~zeros_pct.between(-20, 200), "the rate is outside -20% to 200%")
    parser.flag(
        zeros_pct.groupby([dates, years]).transform("nunique") > 1, "its date and tenor have another rate too"
    )
    values = pd.DataFrame({"years": years, "zero_pct": zeros_pct})
    return _finish("zero_curve", parser, dates, values, parser.text("yield_pct").isna())


def _bare_unit(parser: ColumnParser, header: str, tenors: Iterable[str]) -> str:
    """The unit of tenors that are bare numbers. The header goes first, as `tenor_unit` may be meant for quotes."""
    bare = list(filter(_NUMBER.fullmatch, tenors))
    if not bare:
        return "years"
    if named := re.search("year|month|day", header.lower()):
        return f"{named[0]}s"
    if unit := parser.context.settings.tenor_unit:
        return unit
    likely = likely_unit(header, bare)
    if likely == "months" or max(float(text.replace(",", ".")) for text in bare) > _LONGEST_BARE_YEARS:
        raise UnsettledError("its tenors have no unit", advise("tenor_unit", "months", "days", "years"))
    if likely is None:
        parser.notes.append("its tenors were read as years; `tenor_unit` changes that")
    return "years"


def _look_like_discount_factors(values: pd.Series, years: pd.Series) -> bool:
    """Whether all of them, taken as prices of 1 or of 100, would give believable rates."""
    prices = values / (100 if values.max() > 2 else 1)
    if not (prices.min() > 0 and prices.max() > 0.5):
        return False
    return bool((-100 * np.log(prices) / years).dropna().between(-1.5, 25).all())


def _read_parameters(parser: ColumnParser, longest_years: pd.Series, is_wide: bool) -> PublishedCurves:
    """`longest_years` is by row number, where the file shows it. A wide table has a row to each day."""
    dates, written = parser.quote_date(), parser.text("parameter")
    names = written.map({text: parameters.parameter_named(text) for text in written.dropna().unique()})
    parser.flag(written.isna(), "the parameter is not named")
    values = parser.rate("value")
    parser.flag(values.groupby([dates, names]).transform("nunique") > 1, "its date has another curve too")
    longest = parser.table.row_numbers.map(longest_years).fillna(30)
    rows = pd.DataFrame({"parameter": names, "value": values, "longest_years": longest, "is_wide": is_wide})
    is_other_series = written.notna() & names.isna()
    part = _finish("svensson_parameters", parser, dates, rows, parser.text("value").isna() | is_other_series)
    # A curve is one record, however many cells it takes.
    broken = len(part.broken_days)
    blank = dates.nunique() - part.rows["quote_date"].nunique() - broken
    skipped = part.skipped | {"no value": blank, _BROKEN_DAY: broken}
    return replace(part, skipped={rule: count for rule, count in skipped.items() if count})


def _row_to_a_date(curves: PublishedCurves, settings: ReadSettings, is_svensson: bool) -> PublishedCurves:
    rows = curves.rows
    values = rows.pivot_table("value", "quote_date", "parameter")
    if "beta0" not in values and ("beta4" in values or "tau2" not in values):  # they are counted from one
        values = values.rename(columns={f"beta{number + 1}": name for number, name in enumerate(BETAS)})
    if "beta4" in values:
        raise InputError("it has five betas, where Svensson's curve has four")
    values = values.reindex(columns=[*BETAS, *TAUS]).rename_axis(columns=None)
    values = values[values[BETAS].notna().any(axis="columns")]
    has_one_hump = _has_one_hump(values, bool(rows["is_wide"].all()), is_svensson)
    values.loc[has_one_hump, ["beta3", "tau2"]] = None
    is_whole = values[BETAS[:3]].notna().all(axis="columns") & (values["tau1"] > 0)
    is_whole &= has_one_hump | (values["beta3"].notna() & (values["tau2"] > 0))
    if rows["parameter"].nunique() == 1:
        raise InputError("it holds only one of a curve's parameters: zip it together with the others' files")
    if not is_whole.all():
        cause = f"on {is_whole.idxmin():%Y-%m-%d} {_LOST_PARAMETER}"
        if not is_whole.any():
            raise InputError(cause)
        broken = curves.broken_days | {day.date(): _LOST_PARAMETER for day in values.index[~is_whole]}
        count, values = int((~is_whole).sum()), values[is_whole].copy()
        skipped = curves.skipped | {_BROKEN_DAY: curves.skipped.get(_BROKEN_DAY, 0) + count}
        notes = [*curves.notes, _note_left_out(count, cause)]
        curves = replace(curves, skipped=skipped, notes=notes, broken_days=broken)
    if settings.yield_unit == "fraction":
        values[BETAS] *= 100
    elif settings.yield_unit is None and _largest_rate(values) < LARGEST_FRACTION:
        raise UnsettledError(
            "its betas could be percent or fractions", advise("yield_unit", "percent", "fraction")
        )
    longest_years = rows.groupby("quote_date")["longest_years"].max().reindex(values.index)
    return replace(curves, rows=values.assign(longest_years=longest_years).reset_index())


def _has_one_hump(values: pd.DataFrame, is_wide: bool, is_svensson: bool) -> pd.Series:
    """Which days are Nelson-Siegel curves, as against Svensson curves that have lost their fourth term."""
    # Before 1980 the Federal Reserve gives a beta3 of 0 with a tau2 of -999.99.
    is_marked = (values["beta3"] == 0) | (values["beta3"].isna() & (values["tau2"] <= 0))
    is_blank = values[["beta3", "tau2"]].isna().all(axis="columns")
    if is_wide:  # its early years may leave the two columns empty
        return is_marked | (is_blank & (is_blank | is_marked).cummin())
    return is_marked | (bool(is_blank.all()) and not is_svensson)


def _note_left_out(day_count: int, first_cause: str) -> str:
    days = "1 day was" if day_count == 1 else f"{day_count:,} days were"
    return f"{days} left out: {first_cause}"


def _largest_rate(values: pd.DataFrame) -> float:
    """Over the curves from 2 to 20 years. A beta alone does not show the unit: the Fed's beta0 can be 1e-14."""
    beta0, beta1, beta2, beta3, tau1, tau2 = values.fillna({"beta3": 0, "tau2": 1}).to_numpy().T[..., None]
    years = np.array([2, 5, 10, 20])
    first, second = years / tau1, years / tau2
    slope = -np.expm1(-first) / first
    humps = beta2 * (slope - np.exp(-first)) + beta3 * (-np.expm1(-second) / second - np.exp(-second))
    return float(np.abs(beta0 + beta1 * slope + humps).max(initial=0))


def _longest_published_years(table: Table) -> pd.Series:
    """The Federal Reserve lists yields beside its parameters, as far as each day's bonds reached."""
    longest = pd.Series(float("nan"), table.cells.index)
    for text in sorted(filter(_FED_ZERO_YIELD.fullmatch, table.header.texts)):
        longest = longest.mask(table.column_headed(text).str.contains(r"\d"), _years(text))
    return longest


def _finish(
    reader: str, parser: ColumnParser, dates: pd.Series, values: pd.DataFrame, is_blank: pd.Series
) -> PublishedCurves:
    parser.flag(dates.isna(), "the date is missing")
    is_future = dates > pd.Timestamp.now() + pd.Timedelta(days=1)
    parser.flag(is_future, "the date is in the future")
    contents = parser.finish(
        reader,
        {"kind": "curve", "quote_date": dates, "bond_id": values.index.astype(str)},
        {"no value": is_blank},
    )
    rows, skipped, notes, day_count = contents.rows, contents.skipped, contents.notes, 0
    if len(bad := rows[rows["problem"].notna()]):
        cause = f"row {bad['row_number'].iloc[0]}: {bad['problem'].iloc[0]}"
        is_broken, day_count = rows["quote_date"].isin(bad["quote_date"]), bad["quote_date"].nunique()
        is_rare = day_count <= max(1, _MOST_UNREADABLE_SHARE * dates.nunique()) and not is_broken.all()
        # A row with no sure date could be any day's hole.
        if not is_rare or bad["quote_date"].isna().any() or is_future.any():
            raise InputError(cause)
        rows, skipped = rows[~is_broken], skipped | {_BROKEN_DAY: int(is_broken.sum())}
        notes = [*notes, _note_left_out(day_count, cause)]
    if rows.empty:
        raise NoRowsError("no date in it has a curve")
    kept = values.loc[rows["bond_id"].astype(int)].assign(quote_date=rows["quote_date"].to_numpy())
    return PublishedCurves(
        reader,
        kept.drop_duplicates(),
        skipped,
        notes,
        contents.used_assumed_date,
        broken_days=problems_by_day(contents.rows),
    )


def _years(text: str, bare_unit: str = "years") -> float | None:
    """From "2.5", "6M", "0.1 years" or "SVENY10"."""
    if _NUMBER.fullmatch(text):
        text = f"{text} {bare_unit}"
    if not (match := _COUNT_AND_UNIT.fullmatch(text)):
        tenor = normal_tenor(text) or tenors_inside([text]).get(0, ("", ""))[0]
        match = _COUNT_AND_UNIT.fullmatch(tenor)
    years = float(match[1].replace(",", ".")) / _UNITS_A_YEAR[match[2][0].upper()] if match else 0
    return years if 0 < years <= _LONGEST_YEARS else None

"""Export the published curves, with their parameters, diagnostics and bonds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from curvelib.errors import ConfigError, StoreError
from curvelib.export.catalogue import credit_note, described_sheet
from curvelib.export.tables import UNITS, Sheet, check_target, write_sheets
from curvelib.home import Home
from curvelib.store import Database, open_published

# Each table is a query of sql/queries/export.sql, over these views.
TABLES = {
    "rates": ["curve_points"],
    "parameters": ["curve_parameters"],
    "diagnostics": ["fit_diagnostics"],
    "bonds": ["bond_fits", "bond_quotes"],
    "term_premia": ["term_premia"],
}
_USUAL_TENORS = ["1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]
_RATE_SHEETS = {"zero": "zero_pct", "par": "par_pct", "forward": "forward_pct", "discount": "discount_factor"}
_CURVE_COLUMNS = ["market", "curve_date", "model", "settlement_date"]
_Span = tuple[date, date]
_MODELS = {
    "best": "each date's best, as the column model shows",
    "all": "every one, as the column model shows",
}


class Partition(NamedTuple):
    """One Parquet file of a folder."""

    table: str
    market: str
    year: int

    @property
    def path(self) -> str:
        return f"{market_folder(self.table, self.market)}/year={self.year}/data.parquet"


def export_curves(
    home: Home, out: Path, market: str | None, first_date: date | None, last_date: date | None, model: str
) -> None:
    """Write a workbook if `out` ends in .xlsx. Otherwise replace these dates in a folder of Parquet files."""
    check_target(out, home, may_be_folder=True)
    is_workbook = out.suffix.lower() == ".xlsx"
    if not is_workbook and (
        out.is_file() or (out.suffix.lower() in {".csv", ".xls", ".ods"} and not out.is_dir())
    ):
        raise ConfigError(f"cannot export to {out}: name a workbook that ends in .xlsx, or a folder")
    with open_published(home) as database:
        span = {"first_date": first_date, "last_date": last_date}
        years = database.records("export/years", market=market, model=model, **span)
        # A folder must lose these, even if no curve is left to take their place.
        withdrawn = [] if is_workbook else database.records("export/withdrawn", market=market, **span)
        stale = {
            each["market"] for each in withdrawn if (out / market_folder("rates", each["market"])).exists()
        }
        if not any(year["curve_count"] for year in years) and not (stale and model in _MODELS):
            which = "" if model in _MODELS else f" of {model}"
            raise StoreError(
                f"nothing to export: {market or 'the store'} has no published curve{which} on those dates"
            )
        markets = sorted({year["market"] for year in years} | stale)
        asked = first_date or date.min, last_date or date.max
        if is_workbook:
            about = _about(database, model, {year["market"] for year in years if year["curve_count"]})
            rates, *others = (_sheet(database, name, markets, asked, model) for name in TABLES)
            others = [*_breakevens(database, markets, asked, model), *others]
            write_sheets(
                out, [*_by_date_and_tenor(rates), *(each for each in others if each.is_wanted)], about
            )
            return
        fitted = {(year["market"], year["year"]) for year in years}
        chosen = sorted(fitted.union(_exported_years(out, markets, asked)))
        for market in markets:
            own = [
                Partition(name, market, year) for name in TABLES for each, year in chosen if each == market
            ]
            for partition, sheet, about in partitions(database, own, model, asked):
                path = out / partition.path
                merged = replace(sheet, rows=_merged(path, sheet.rows, *asked))
                if len(merged.rows) > len(sheet.rows):  # Its other dates may be of another model.
                    write_sheets(path, [merged], about | {"model": "as the column model shows"})
                elif merged.is_wanted or path.exists():
                    write_sheets(path, [merged], about)


def partitions(
    database: Database, wanted: Sequence[Partition], model: str, asked: _Span = (date.min, date.max)
) -> Iterator[tuple[Partition, Sheet, dict[str, str]]]:
    """The rows of each of one market's partitions on the dates asked for, and its file's description."""
    if not wanted:
        return
    market = wanted[0].market
    about = {"market": market, **_about(database, model, [market])}
    premia = cache(lambda: _sheet(database, "term_premia", [market], asked, model))
    for each in wanted:
        span = max(asked[0], date(each.year, 1, 1)), min(asked[1], date(each.year, 12, 31))
        # The macro works out all history, whatever is asked of it.
        sheet = (
            premia() if each.table == "term_premia" else _sheet(database, each.table, [market], span, model)
        )
        rows = sheet.rows.filter(pc.equal(pc.year(sheet.rows["curve_date"]), each.year))
        # Readers take the market from the folder's name, and some refuse a column that repeats it.
        yield each, replace(sheet, rows=rows.drop_columns("market").combine_chunks()), about


def market_folder(table: str, market: str) -> str:
    return f"{table}/market={quote(market, safe='')}"


def _about(database: Database, model: str, markets: Iterable[str]) -> dict[str, str]:
    return {
        "model": _MODELS.get(model, model),
        "units": UNITS,
        "compounding": "Zero and forward rates are continuous. Par rates and yields are the market's own.",
        **credit_note(database, markets),
    }


def _exported_years(out: Path, markets: Sequence[str], asked: _Span) -> Iterator[tuple[str, int]]:
    """Those that an earlier export wrote, since their curves may have been withdrawn."""
    for market in markets:
        for folder in (out / market_folder("diagnostics", market)).glob("year=[0-9][0-9][0-9][0-9]"):
            if asked[0].year <= (year := int(folder.name.removeprefix("year="))) <= asked[1].year:
                yield market, year


def _merged(path: Path, rows: pa.Table, first_date: date, last_date: date) -> pa.Table:
    """These rows, with the file's own of the dates outside the range."""
    if not path.exists():
        return rows
    try:
        is_outside = (pc.field("curve_date") < first_date) | (pc.field("curve_date") > last_date)
        kept = pq.ParquetFile(path).read().filter(is_outside)
        return pa.concat_tables([rows, kept], promote_options="permissive").sort_by("curve_date")
    except (OSError, pa.ArrowException) as error:
        raise ConfigError(f"cannot add to {path}: {error}. Remove it, and export its whole year") from None


def _rows(database: Database, name: str, span: _Span, **parameters: str) -> pa.Table:
    return database.arrow(f"export/{name}", first_date=span[0], last_date=span[1], **parameters)


def _breakevens(database: Database, markets: Sequence[str], span: _Span, model: str) -> list[Sheet]:
    """Of each market that has a real twin. They rest on two markets, so they are in no market's Parquet folder."""
    stored = {market for (market,) in database.run("store/markets").fetchall()}
    nominals = sorted({market.removesuffix("_real") for market in markets})
    parts = [
        _rows(database, "breakevens", span, market=market, model="best" if model == "all" else model)
        for market in nominals
        if {market, f"{market}_real"} <= stored
    ]
    if not parts:
        return []
    return [
        replace(
            described_sheet(database, "breakevens", pa.concat_tables(parts), ["breakevens"]), is_optional=True
        )
    ]


def _sheet(database: Database, name: str, markets: Sequence[str], span: _Span, model: str) -> Sheet:
    parts = [_rows(database, name, span, market=market, model=model) for market in markets]
    sheet = described_sheet(database, name, pa.concat_tables(parts), TABLES[name])
    if name == "bonds":
        return replace(
            sheet,
            description="One row per curve and bond quoted on its date. Errors are market minus model.",
            column_notes={**sheet.column_notes, "dirty_price": "The quote at settlement_date, per 100 face."},
        )
    if name == "term_premia":
        return replace(
            sheet,
            is_optional=True,  # Most markets have too short a history.
            description="One row per curve and tenor: the zero rate split by the latest estimate. "
            "The level of a premium is uncertain by tens of bp.",
            column_notes={
                **sheet.column_notes,
                "real_time_term_premium_bp": "By the date's own estimate, as a backtest needs.",
            },
        )
    return sheet


def _by_date_and_tenor(rates: Sheet) -> list[Sheet]:
    """A sheet for each kind of rate, with a row for each curve and a column for each tenor, such as 18M or 10Y."""
    points = rates.rows.to_pandas()
    fitted_months = points["tenor_months"].where(~points["is_extrapolated"])
    last_fitted_years = fitted_months.groupby([points[name] for name in _CURVE_COLUMNS]).max() / 12
    notes = {name: rates.column_notes[name] for name in _CURVE_COLUMNS}
    notes["last_fitted_years"] = (
        "Later tenors lie beyond the longest bond, where the forward rate is held flat."
    )
    sheets: list[Sheet] = []
    for name, column in _RATE_SHEETS.items():
        grid = points.pivot(index=_CURVE_COLUMNS, columns="tenor_months", values=column)
        grid = grid.rename(columns=lambda months: f"{months}M" if months % 12 else f"{months // 12}Y")
        grid.insert(0, "last_fitted_years", last_fitted_years)
        rows = pa.Table.from_pandas(grid.reset_index(), preserve_index=False)
        sheets.append(Sheet(name, rows, rates.column_notes[column], {} if sheets else notes))
    zero = sheets[0]
    usual = [name for name in zero.rows.column_names if name in notes or name in _USUAL_TENORS]
    description = f"The sheet zero, at the usual tenors alone. {zero.description}"
    return [Sheet("usual_tenors", zero.rows.select(usual), description), *sheets]

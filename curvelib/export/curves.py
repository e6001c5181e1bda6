"""Export the published curves, with their parameters, diagnostics and bonds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from curvelib.errors import ConfigError, StoreError
from curvelib.export.catalogue import credit_note, described_sheet
from curvelib.export.tables import UNITS, Sheet, check_target, write_sheets
from curvelib.home import Home
from curvelib.store import Database, open_published

# Each table is the query sql/export/NAME.sql, over these views.
_TABLES = {
    "rates": ["curve_points"],
    "parameters": ["curve_parameters"],
    "diagnostics": ["fit_diagnostics"],
    "bonds": ["bond_fits", "bond_quotes"],
    "term_premia": ["term_premia"],
}
# Most markets have too short a history for these, and get no empty table.
_OPTIONAL_TABLES = {"term_premia"}
_RATE_SHEETS = {"zero": "zero_pct", "par": "par_pct", "forward": "forward_pct", "discount": "discount_factor"}
_CURVE_COLUMNS = ["market", "curve_date", "model", "settlement_date"]
_MODELS = {
    "best": "each date's best, as the column model shows",
    "all": "every one, as the column model shows",
}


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
    about = {
        "model": _MODELS.get(model, model),
        "units": UNITS,
        "compounding": "Zero and forward rates are continuous. Par rates and yields are the market's own.",
    }
    with open_published(home) as database:
        years = database.records(
            "export/years", market=market, first_date=first_date, last_date=last_date, model=model
        )
        if not any(year["curve_count"] for year in years):
            which = "" if model in _MODELS else f" of {model}"
            raise StoreError(
                f"nothing to export: {market or 'the store'} has no published curve{which} on those dates"
            )
        if is_workbook:
            about |= credit_note(database, {year["market"] for year in years if year["curve_count"]})
            rates, *others = (_sheet(database, name, years, model) for name in _TABLES)
            others = [each for each in others if _is_wanted(each)]
            write_sheets(out, [*_by_date_and_tenor(rates), *others], about)
            return
        asked = first_date or date.min, last_date or date.max
        for year in [*years, *_emptied_years(out, years, asked)]:
            own = {"market": year["market"], **about, **credit_note(database, [year["market"]])}
            for name in _TABLES:
                sheet = _sheet(database, name, [year], model)
                path = _market_folder(out, name, year["market"]) / f"year={year['year']}" / "data.parquet"
                # Readers take the market from the folder's name, and some refuse a column that repeats it.
                sheet = replace(sheet, rows=_merged(path, sheet.rows.drop_columns("market"), *asked))
                if _is_wanted(sheet) or path.exists():
                    write_sheets(path, [sheet], own)


def _market_folder(out: Path, table: str, market: str) -> Path:
    return out / table / f"market={quote(market, safe='')}"


def _emptied_years(
    out: Path, years: Sequence[Mapping[str, Any]], asked: tuple[date, date]
) -> Iterator[dict[str, Any]]:
    """The years that an earlier export wrote, and that now have no fit on the dates asked for."""
    for market in sorted({each["market"] for each in years}):
        fitted = {each["year"] for each in years if each["market"] == market}
        for folder in _market_folder(out, "diagnostics", market).glob("year=[0-9][0-9][0-9][0-9]"):
            year = int(folder.name.removeprefix("year="))
            if year not in fitted and asked[0].year <= year <= asked[1].year:
                first, last = max(asked[0], date(year, 1, 1)), min(asked[1], date(year, 12, 31))
                yield {"market": market, "year": year, "first_date": first, "last_date": last}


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


def _is_wanted(sheet: Sheet) -> bool:
    return bool(len(sheet.rows)) or sheet.name not in _OPTIONAL_TABLES


def _sheet(database: Database, name: str, years: Sequence[Mapping[str, Any]], model: str) -> Sheet:
    parts = [
        database.arrow(
            f"export/{name}", model=model, **{key: year[key] for key in ("market", "first_date", "last_date")}
        )
        for year in years
    ]
    sheet = described_sheet(database, name, pa.concat_tables(parts), _TABLES[name])
    if name == "bonds":
        return replace(
            sheet,
            description="One row per curve and bond quoted on its date. Errors are market minus model.",
            column_notes={**sheet.column_notes, "dirty_price": "The quote at settlement_date, per 100 face."},
        )
    if name == "term_premia":
        return replace(
            sheet,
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
    return sheets

"""The command that values a book of holdings."""

import re
import warnings
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import curvelib
from curvelib.cli.options import HomeOption, OutOption
from curvelib.cli.output import Format, print_frame, tell
from curvelib.errors import ConfigError
from curvelib.home import Home

if TYPE_CHECKING:
    from curvelib.api.book.valuation import Valuation

_SHIFT = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([MY])\s*=\s*([-+]?\d+(?:\.\d+)?)\s*(?:bp)?\s*", re.IGNORECASE)
_BOND_COLUMNS = ["bond_id", "display_name", "currency", "face"]
_RISK_COLUMNS = [
    "clean_price", "price_source", "accrued_interest", "market_value", "dv01", "duration_years", "convexity", "problem"
]  # fmt: skip
_PROFIT_COLUMNS = [
    "start_value", "end_value", "cash_received", "profit", "carry", "roll_down", "curve_move", "spread_move",
    "index_move", "start_price_source", "problem",
]  # fmt: skip


class Table(StrEnum):
    RISK = "risk"
    SCENARIOS = "scenarios"
    PROFIT = "profit"


class Prices(StrEnum):
    QUOTES = "quotes"
    MARKS = "marks"


def value(
    holdings: Annotated[Path, Argument(metavar="HOLDINGS", help="A table of positions or of trades.")],
    date: Annotated[str, Option(metavar="YYYY-MM-DD", help="The date of the prices.")],
    market: Annotated[
        str | None, Option(metavar="M", help="Value every bond in this market; by default each in its own.")
    ] = None,
    prices: Annotated[
        Prices, Option(help="quotes: a bond's quote if it has one, else its mark. marks: always its mark.")
    ] = Prices.QUOTES,
    since: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="Explain the profit since this date.")
    ] = None,
    shift: Annotated[
        list[str] | None,
        Option(metavar="5Y=10,7Y=-5", help="A scenario of key-rate shifts in bp. It may be repeated."),
    ] = None,
    move: Annotated[
        tuple[str, str] | None,
        Option(metavar="FROM TO", help="A scenario: the curve's move between two dates."),
    ] = None,
    model: Annotated[str, Option(metavar="NAME", help="The curve on which risk is measured.")] = "best",
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet that has the holdings.")] = None,
    table: Annotated[
        Table | None, Option(help="Give this table in full. CSV, JSON and Parquet default to risk.")
    ] = None,
    output_format: Annotated[Format, Option("--format")] = Format.TABLE,
    out: OutOption = None,
    home: HomeOption = None,
) -> None:
    """Value a book, with its risk, scenarios and profit."""
    if table is Table.PROFIT and not since:
        raise ConfigError("the profit needs an earlier date: give one with --since")
    if out and out.exists() and holdings.exists() and out.samefile(holdings):
        raise ConfigError(f"cannot write {out}: it is the file of holdings")
    key_shifts = {text: _parse_shifts(text) for text in shift or []}
    found = Home.named(home)
    found.require_store()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # The notes are printed below.
        valuation = curvelib.Warehouse(found.path).value(
            market,
            date,
            holdings,
            since=since,
            model=model,
            key_shifts=key_shifts,
            move=move,
            sheet=sheet,
            prices=prices.value,
        )

    if out:
        print(valuation.save(out, table or Table.RISK))
    elif table or output_format is not Format.TABLE:
        print_frame(getattr(valuation, table or Table.RISK), output_format)
    else:
        _print_summary(valuation)
    for note in valuation.notes:
        tell(f"warning: {note}")
    if valuation.risk["market_value"].isna().all() and not _has_profit(valuation):
        tell("error: none of the holdings has a value")
        raise Exit(1)
    frames = [frame for frame in (valuation.risk, valuation.profit) if frame is not None]
    if any(frame["problem"].str.startswith("no curve").any() for frame in frames):
        tell("error: one of the book's markets has no curve")
        raise Exit(1)


def _has_profit(valuation: "Valuation") -> bool:
    return valuation.profit is not None and bool(valuation.profit["profit"].notna().any())


def _parse_shifts(text: str) -> dict[float, float]:
    shifts_bp = {}
    for part in text.split(","):
        if not (match := _SHIFT.fullmatch(part)):
            raise ConfigError(
                f"'{part}' is not a key-rate shift: write a tenor and basis points, as in 10Y=25 or 6M=-5"
            )
        years = float(match[1]) / (12 if match[2] in "Mm" else 1)
        if years in shifts_bp:
            raise ConfigError(f"'{text}' shifts one tenor twice")
        shifts_bp[years] = float(match[3])
    return shifts_bp


def _print_summary(valuation: "Valuation") -> None:
    risk, scenarios = valuation.risk, valuation.scenarios
    totals = risk[risk["is_total"]]
    held = risk[risk["face"] != 0]
    settled = totals["settlement_date"].drop_duplicates()
    title = (
        f"Value for settlement on {settled.iloc[0]:%Y-%m-%d}"
        if len(settled) == settled.count() == 1
        else "Value"
    )
    parts = {
        title: held[_BOND_COLUMNS + _RISK_COLUMNS],
        f"Key-rate DV01, on {' and '.join(risk['model'].dropna().unique())}": held.filter(
            regex=r"^bond_id$|^currency$|^dv01_[\d.]+y$"
        ),
        "Scenarios": scenarios.loc[scenarios["is_total"], ["scenario", "currency", "market_value", "profit"]],
    }
    if (profit := valuation.profit) is not None:
        shown = profit[_BOND_COLUMNS + _PROFIT_COLUMNS]
        since = " and ".join(profit["start_date"].dropna().dt.strftime("%Y-%m-%d").unique())
        parts[f"Profit since {since}"] = (
            shown if profit["index_move"].any() else shown.drop(columns="index_move")
        )
    for title, frame in parts.items():
        print(title)
        rounded = frame.round({name: 4 if name == "clean_price" else 2 for name in frame.columns})
        print_frame(rounded.dropna(axis="columns", how="all"), Format.TABLE, missing="")
        print()

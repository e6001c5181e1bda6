"""Read a table of holdings, in any format and with the same tolerance as a table of quotes."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.errors import InputError
from curvelib.fields import SYNONYMS
from curvelib.sources.columns.parser import ColumnParser, parser_if_headed
from curvelib.sources.settings import Context, ReadSettings
from curvelib.sources.tables.formats import read_grids
from curvelib.sources.tables.grid import Grid, grid_from_frame

_HEADERS = {
    "bond_id": SYNONYMS["bond_id"],
    "face": [
        "face",
        "face value",
        "face amount",
        "current face",
        "nominal",
        "nominal value",
        "nominal amount",
        "notional",
        "par value",
        "par amount",
        "par",
        "principal",
        "nennwert",
        "面額",
        "面额",
        "持有面額",
        "position",
        "holding",
        "quantity",
        "qty",
        "amount",
    ],
    "side": ("side", "long/short", "buy/sell", "direction"),
}
_SIGNS = {**dict.fromkeys(["long", "l", "buy", "b"], 1), **dict.fromkeys(["short", "s", "sell"], -1)}
_MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}
_MULTIPLE = "(?i) ?(k|mm|mn|m|bn)$"


@dataclass(frozen=True)
class Holdings:
    lots: pd.DataFrame  # bond_id and face, with NA for a cell that cannot be read
    notes: list[str]  # each such cell, and each decision that the reader took


def read_holdings(source: Path | pd.DataFrame, sheet: str | None = None) -> Holdings:
    """Every row is kept, so that no position can drop out of a total unseen."""
    # A market's reading settings describe its publisher's files, and not the user's.
    context = Context(Conventions(), ReadSettings(sheet=sheet), None)
    if isinstance(source, pd.DataFrame):
        grid = grid_from_frame(source)
        return _read([replace(grid, is_sheet=True)], context)
    try:
        return _read(read_grids(source, context.settings), context)
    except InputError as error:
        raise InputError(f"cannot read the holdings in {source}: {error}") from None


def _read(grids: list[Grid], context: Context) -> Holdings:
    found = [
        parser for grid in grids if (parser := parser_if_headed(grid, context, _HEADERS, {"bond_id", "face"}))
    ]
    if not found:
        raise InputError(
            "it needs a column headed bond_id (or ISIN, or CUSIP) and one headed face (or nominal)"
        )
    if len(found) > 1:
        names = ", ".join(f"'{parser.table.name}'" for parser in found)
        raise InputError(f"it holds several tables ({names}): name one as the sheet")
    table = found[0].table
    written = table.column("face")
    bare, scale = _without_ornaments(written)
    cells = table.cells.copy()
    cells[table.header.positions["face"]] = bare
    parser = ColumnParser(replace(table, cells=cells), context)

    face = (parser.number("face") * scale).where(table.ragged.isna())
    if "side" in table:
        sign = parser.text("side").str.lower().map(_SIGNS).astype(float)
        # A short position may be written as negative too, but a long one that is negative is a contradiction.
        face = (sign * face.abs()).mask((sign > 0) & (face < 0))
    bond_ids = parser.identifier("bond_id")

    is_unread = face.isna() | bond_ids.isna()
    notes = [
        f"row {number} gives no bond_id or no face that can be read: {text}"
        for number, text in zip(table.row_numbers[is_unread], table.raw[is_unread], strict=True)
    ]
    if not {"face", "nominal", "par", "notional"} & set(
        table.label("face").lower().replace("_", " ").split()
    ):
        notes.append(f"{table.label('face')} was read as face value")
    if footers := table.skipped.get("footer"):
        notes.append(
            f"the last {footers} rows were taken for a footer"
            if footers > 1
            else "the last row was taken for a footer"
        )
    # These notes end by naming a market's setting, which holdings do not have.
    notes += [note.partition("; `")[0] for note in parser.notes]
    return Holdings(pd.DataFrame({"bond_id": bond_ids, "face": face}), notes)


def _without_ornaments(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The bare numbers in cells such as $5,000, (250,000) and 1.5m, and the factor that each then needs."""
    is_bracketed = cells.str.startswith("(") & cells.str.endswith(")")
    bare = cells.mask(is_bracketed, cells.str[1:-1]).str.replace("[$£€¥] ?| ?[$£€¥]", "", regex=True)
    multiples = bare.str.extract(_MULTIPLE, expand=False).str.lower().map(_MULTIPLES).astype(float).fillna(1)
    return bare.str.replace(_MULTIPLE, "", regex=True), multiples * np.where(is_bracketed, -1, 1)

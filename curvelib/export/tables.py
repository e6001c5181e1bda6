"""Write Arrow tables to a file, whole or not at all. The file's suffix chooses the format."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from curvelib.errors import ConfigError
from curvelib.export.text import distinct_names, records, write_csv
from curvelib.home import Home
from curvelib.store.files import replacing

UNITS = (
    "A name that ends in _pct is in percent, and in _bp in basis points. Prices are per 100 face. "
    "Tenors are ACT/365F years from settlement."
)
_SUFFIXES = (".csv", ".parquet", ".xlsx")


@dataclass(frozen=True)
class Sheet:
    """A named table, with the words that a reader needs to use its numbers."""

    name: str
    rows: pa.Table
    description: str
    column_notes: Mapping[str, str] = field(default_factory=dict)
    is_optional: bool = False  # whether it is left out when it has no rows

    @property
    def is_wanted(self) -> bool:
        return bool(len(self.rows)) or not self.is_optional


def check_target(path: Path, home: Home, *, may_be_folder: bool = False) -> None:
    """Refuse, before any work, a path that names no format or lies among the files that the warehouse keeps."""
    if not may_be_folder and path.suffix.lower() not in _SUFFIXES:
        raise ConfigError(f"cannot tell the format of {path}: end its name in .csv, .parquet or .xlsx")
    if any(
        path.resolve().is_relative_to(home.path / kept) for kept in ("archive", "backups", "inbox", "private")
    ):
        raise ConfigError(f"cannot write {path}: the warehouse keeps its own files there")


def write_sheets(path: Path, sheets: Sequence[Sheet], about: Mapping[str, str]) -> None:
    """A workbook takes every sheet, and CSV or Parquet the first. The credit of a CSV file goes beside it."""
    suffix = path.suffix.lower()
    try:
        with replacing(path, has_lock=False) as draft:
            if suffix == ".xlsx":
                from curvelib.export.workbook import write_workbook

                write_workbook(
                    draft, {sheet.name: sheet.rows for sheet in [*sheets, _about_sheet(sheets, about)]}
                )
            elif suffix == ".parquet":
                _write_parquet(draft, sheets[0], about)
            else:
                with draft.open("w", encoding="utf-8", newline="") as file:
                    write_csv(file, sheets[0].rows.column_names, records(sheets[0].rows))
                _write_credit(path.with_name(f"{path.name}.credit.txt"), about.get("credit"))
    except OSError as error:
        raise ConfigError(f"cannot write {path}: {error.strerror or error}") from None
    except (pa.ArrowException, OverflowError, ValueError) as error:
        raise ConfigError(f"cannot write {path}: {error}. Cast that column to text or a number") from None


def _write_credit(path: Path, credit: str | None) -> None:
    if credit is None:
        path.unlink(missing_ok=True)  # It belongs to the file that this one replaces.
        return
    with replacing(path, has_lock=False) as draft:
        draft.write_text(f"Sources: {credit}\n", encoding="utf-8")


def parquet_bytes(sheet: Sheet, about: Mapping[str, str]) -> bytes:
    _write_parquet(buffer := BytesIO(), sheet, about)
    return buffer.getvalue()


def _write_parquet(path: Path | BytesIO, sheet: Sheet, about: Mapping[str, str]) -> None:
    rows = sheet.rows.rename_columns(distinct_names(sheet.rows.column_names))
    notes = json.dumps(dict(sheet.column_notes), ensure_ascii=False)
    metadata = {**about, "description": sheet.description, "columns": notes}
    pq.write_table(rows.replace_schema_metadata(metadata), path)


def _about_sheet(sheets: Sequence[Sheet], about: Mapping[str, str]) -> Sheet:
    lines = list(about.items())
    for sheet in sheets:
        lines.append((sheet.name, sheet.description))
        lines += [(f"{sheet.name}.{column}", note) for column, note in sheet.column_notes.items()]
    return Sheet("about", pa.table(list(zip(*lines, strict=True)), names=["item", "meaning"]), "")

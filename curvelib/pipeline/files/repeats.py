"""The same bytes again change nothing, whatever their time stamp. Say so, and what would change something."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from curvelib.pipeline.outcomes import FileOutcome
from curvelib.store import Database

_MOST_ROWS_NAMED = 5


def outcome_of_repeat(database: Database, market: str, name: str, known: Mapping[str, Any]) -> FileOutcome:
    """`known` is the file's row of the query ingest/find_file."""
    if known["retracted_at"]:
        note = (
            f"it was retracted on {known['retracted_at']:%Y-%m-%d}, and stays out. To put it back: "
            f"curvelib release --market {market} --file {shlex.quote(name)} --reason TEXT"
        )
        return FileOutcome(name, "retracted", notes=(note,))
    if known["compounding"]:
        found = database.records("imports/replaced_curves", market=market, file_id=known["file_id"])
    else:
        readings = database.records("ingest/readings", file_id=known["file_id"])
        found = [each for reading in readings for each in database.records("ingest/replaced_rows", **reading)]
    notes = (_describe(found, market, "curves" if known["compounding"] else "rows"),) if found else ()
    return FileOutcome(
        name, "unchanged", notes=notes, quote_dates=tuple(known["quote_dates"]), file_id=known["file_id"]
    )


def name_rows(rows: Iterable[str]) -> str:
    named = sorted(rows)
    return ", ".join(named[:_MOST_ROWS_NAMED]) + (", ..." if len(named) > _MOST_ROWS_NAMED else "")


def _describe(corrections: Sequence[Mapping[str, Any]], market: str, noun: str) -> str:
    rows = {row for each in corrections for row in each["rows"]}
    files = ", ".join(dict.fromkeys(each["source_file"] for each in corrections))
    # By hash, since a correction often has the name of the file that it corrects.
    hashes = dict.fromkeys(each["sha256"][:12] for each in corrections)
    return (
        f"{len(rows):,} of its {noun} were replaced by {files}, and stay so: {name_rows(rows)}. "
        "To restore them: " + "; ".join(f"curvelib retract --market {market} {each}" for each in hashes)
    )

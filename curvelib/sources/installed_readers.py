"""Readers that other packages add, through the entry-point group `curvelib.readers`.

A reader is a function of a path. It returns a DataFrame in the plain layout, or None if the file is not its
own. It raises InputError to refuse a file that is its own. docs/input.md states the contract in full.
"""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

import pandas as pd

from curvelib.errors import InputError

ENTRY_POINT_GROUP = "curvelib.readers"


@dataclass(frozen=True)
class Claim:
    """An installed reader's table, from a file that it knows as its own."""

    reader: str
    frame: pd.DataFrame


def ask_installed_readers(path: Path) -> tuple[Claim | None, list[str]]:
    """The first claim on the file, in order of the readers' names, and a note for each reader that failed."""
    failures = []
    for entry_point in _entry_points():
        try:
            frame = entry_point.load()(path)
            if not isinstance(frame, pd.DataFrame | None):
                raise TypeError(f"it returned a {type(frame).__name__}, not a DataFrame or None")
        except InputError as error:
            raise InputError(f"the reader '{entry_point.name}' refused it: {error}") from None
        except (Exception, SystemExit) as error:  # A fault in one package must not stop the other readers.
            failures.append(
                f"the reader '{entry_point.name}' ({entry_point.value}) failed: {type(error).__name__}: {error}"
            )
        else:
            if frame is not None:
                return Claim(entry_point.name, frame), failures
    return None, failures


@cache  # Listing the installed packages takes longer than reading a day's file.
def _entry_points() -> list[EntryPoint]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry_point: entry_point.name)

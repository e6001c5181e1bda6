"""One file gets one fit and one message, though it wakes two runs: the day's scheduled one, and one of its own.

They take turns. Whichever goes second finds the file taken, and the day's faults reported.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from filelock import FileLock

from curvelib.errors import CurvelibError, FitError
from curvelib.store.files import replacing

# Only a recent day can still have a scheduled run.
_DAYS_REMEMBERED = 100


class NothingToDoError(CurvelibError):
    """Another run has taken the files that this one was started for."""


class AlreadyReportedError(FitError):
    """The day has no curve, and the run that took its file has said so."""


@dataclass(frozen=True)
class Turns:
    folder: Path

    def is_anothers(self, run_id: str, is_running: Callable[[str], bool]) -> bool:
        """A turn ends with its run, however that ends, so it never has to be given back."""
        return any(holder != run_id and is_running(holder) for holder in self._read("turn"))

    def take(self, run_id: str, is_running: Callable[[str], bool]) -> bool:
        with self._lock():
            if self.is_anothers(run_id, is_running):
                return False
            self._write("turn", [run_id])
            return True

    def mark_reported(self, days: Iterable[date]) -> None:
        with self._lock():
            self._write("reported", sorted({*self._read("reported"), *map(str, days)})[-_DAYS_REMEMBERED:])

    def is_reported(self, day: date) -> bool:
        return str(day) in self._read("reported")

    def _lock(self) -> FileLock:
        self.folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / "turn.lock")

    def _read(self, name: str) -> list[str]:
        file = self.folder / name
        return file.read_text(encoding="utf-8").splitlines() if file.exists() else []

    def _write(self, name: str, lines: list[str]) -> None:
        with replacing(self.folder / name) as draft:
            draft.write_text("\n".join(lines), encoding="utf-8")

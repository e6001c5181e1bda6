"""A market's inbox folder: which of its files are complete, and which have been dealt with.

Files are never moved or changed, so that whatever delivers them may mirror a folder. Empty marker files
in the home record what has been seen. A file that is replaced or touched is new again.
"""

import time
from dataclasses import dataclass
from pathlib import Path
from stat import S_ISREG
from typing import Literal

from pydantic import BaseModel

from curvelib.home import Home
from curvelib.pipeline.state import fingerprint

_UNFINISHED_PREFIXES = (".", "~")
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download", "~")
# A file that is still not taken by then gets another run, in case its first was lost.
_ANNOUNCE_AGAIN_SECONDS = 1800


class Arrival(BaseModel, frozen=True):
    """One version of one file."""

    path: Path
    size: int
    modified_ns: int
    changed_at: float  # unlike the time of modification, a copy cannot backdate this

    @property
    def key(self) -> str:
        return fingerprint(self.path.name, self.size, self.modified_ns)

    def is_unchanged(self) -> bool:
        current = _look_at(self.path)
        return current is not None and current.key == self.key


@dataclass(frozen=True)
class Inbox:
    home: Home
    market: str
    quiet_seconds: float  # how long a file must stay unchanged to count as complete

    def ready(self) -> list[Arrival]:
        """The complete files that are not yet taken, oldest first, so that a correction wins."""
        return [arrival for arrival in self.untaken() if self._is_complete(arrival)]

    def is_receiving(self) -> bool:
        return not all(self._is_complete(arrival) for arrival in self.untaken())

    def wait_for_writers(self, most_polls: int) -> None:
        deadline = time.monotonic() + most_polls * self.quiet_seconds
        while self.is_receiving() and time.monotonic() < deadline:
            time.sleep(1)

    def has_been_used(self) -> bool:
        return self._markers("taken").exists() or bool(self.untaken())

    def announce(self) -> bool:
        """Whether a file needs a run to be triggered. The caller must trigger it: the next call returns False."""
        recently = time.time() - _ANNOUNCE_AGAIN_SECONDS
        markers = [self._markers("announced") / arrival.key for arrival in self.ready()]
        new = [marker for marker in markers if not marker.exists() or marker.stat().st_mtime < recently]
        for marker in new:
            _touch(marker)
        return bool(new)

    def announce_once(self, key: str) -> bool:
        """As `announce`, for another market's files or curves."""
        marker = self._markers("announced") / key
        is_new = not marker.exists()
        _touch(marker)
        return is_new

    def mark_taken(self, arrival: Arrival) -> None:
        """It was stored or refused."""
        _touch(self._markers("taken") / arrival.key)
        (self._markers("announced") / arrival.key).unlink(missing_ok=True)

    def untaken(self) -> list[Arrival]:
        arrivals = [
            arrival
            for path in self.home.inbox(self.market).glob("*")
            if not path.name.startswith(_UNFINISHED_PREFIXES)
            and not path.name.lower().endswith(_UNFINISHED_SUFFIXES)
            and (arrival := _look_at(path))
            and not self._is_taken(arrival)
        ]
        return sorted(arrivals, key=lambda arrival: arrival.path.name)

    def _is_complete(self, arrival: Arrival) -> bool:
        return time.time() - arrival.changed_at >= self.quiet_seconds

    def _is_taken(self, arrival: Arrival) -> bool:
        return (self._markers("taken") / arrival.key).exists()

    def _markers(self, stage: Literal["announced", "taken"]) -> Path:
        return self.home.inbox_markers(self.market) / stage


def _touch(marker: Path) -> None:
    marker.parent.mkdir(parents=True, exist_ok=True)
    marker.touch()


def _look_at(path: Path) -> Arrival | None:
    try:
        status = path.stat()
    except OSError:  # Removed since it was listed, or a broken link.
        return None
    if not S_ISREG(status.st_mode) or status.st_size == 0:  # An empty file is about to be written.
        return None
    return Arrival(path=path, size=status.st_size, modified_ns=status.st_mtime_ns, changed_at=status.st_ctime)

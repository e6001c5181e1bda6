"""A market's inbox folder: which of its files are complete, and which have been dealt with.

Files are never moved or changed, so that whatever delivers them may mirror a folder. Marker files in the home
record what has been seen. A file that is touched, or has other content, is new again.
"""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from stat import S_ISREG
from typing import Literal

from pydantic import BaseModel

from curvelib.home import Home
from curvelib.pipeline.deliveries.remote_inbox import RemoteInbox
from curvelib.pipeline.state import fingerprint
from curvelib.store.archive import file_sha256
from curvelib.store.files import replacing

_UNFINISHED_PREFIXES = (".", "~")
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download", "~")
# A file that is still not taken by then gets another run, in case its first was lost.
_ANNOUNCE_AGAIN_SECONDS = 1800


class Arrival(BaseModel, frozen=True):
    """One version of one file."""

    path: Path
    size: int
    modified_ns: int
    changed_ns: int  # unlike the time of modification, a copy cannot backdate this

    @property
    def key(self) -> str:
        return fingerprint(self.path.name, self.size, self.modified_ns)

    @property
    def version(self) -> str:
        return f"{self.key}-{self.changed_ns}"

    def is_unchanged(self) -> bool:
        return _look_at(self.path) == self


@dataclass(frozen=True)
class Inbox:
    home: Home
    market: str
    quiet_seconds: float  # how long a file must stay unchanged to count as complete
    address: str | None = field(default=None, repr=False)  # of a remote folder that is read too

    @property
    def remote(self) -> RemoteInbox:
        return RemoteInbox(self.home, self.market)

    def collect(self) -> None:
        """Bring in the remote folder's new files."""
        if self.address:
            self.remote.collect(self.address, self.quiet_seconds, _is_finished_name)

    def ready(self) -> list[Arrival]:
        """The complete files that are not yet taken, in order of name."""
        return [arrival for arrival in self.untaken() if self._is_complete(arrival)]

    def is_receiving(self) -> bool:
        is_remote_receiving = bool(self.address) and self.remote.is_receiving()
        return is_remote_receiving or not all(self._is_complete(arrival) for arrival in self.untaken())

    def wait_for_writers(self, most_polls: int) -> None:
        deadline = time.monotonic() + most_polls * self.quiet_seconds
        self.collect()
        while self.is_receiving() and time.monotonic() < deadline:
            time.sleep(self.quiet_seconds / 10)
            self.collect()

    def has_been_used(self) -> bool:
        return self._markers("taken").exists() or bool(self.untaken())

    def announce(self) -> bool:
        """Whether a file needs a run to be triggered. The caller must trigger it: the next call returns False."""
        return self.announce_keys([arrival.version for arrival in self.ready()])

    def announce_keys(self, keys: list[str]) -> bool:
        recently = time.time() - _ANNOUNCE_AGAIN_SECONDS
        markers = [self._markers("announced") / key for key in keys]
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
        if self._is_copy(arrival):
            with self.remote.locked():
                if arrival.is_unchanged():
                    arrival.path.unlink()
        else:
            self._note_content(arrival)
        (self._markers("announced") / arrival.version).unlink(missing_ok=True)

    def untaken(self) -> list[Arrival]:
        arrivals = [
            arrival
            for folder in (self.home.inbox(self.market), self.remote.folder)
            for path in folder.glob("*")
            if _is_finished_name(path.name) and (arrival := _look_at(path)) and not self._is_taken(arrival)
        ]
        return sorted(arrivals, key=lambda arrival: arrival.path.name)

    def _is_copy(self, arrival: Arrival) -> bool:
        return arrival.path.parent == self.remote.folder

    def _is_complete(self, arrival: Arrival) -> bool:
        return self._is_copy(arrival) or time.time() - arrival.changed_ns / 1e9 >= self.quiet_seconds

    def _is_taken(self, arrival: Arrival) -> bool:
        """A file that has been restored, or given other permissions, is read only to see that it is the same."""
        try:
            changed_ns, _, sha256 = (
                (self._markers("taken") / arrival.key).read_text(encoding="utf-8").partition(" ")
            )
            if changed_ns == str(arrival.changed_ns):
                return True
            if sha256 and sha256 != _content(arrival):
                return False
        except OSError:
            return False
        with suppress(OSError):  # A monitor has no right to write.
            self._note_content(arrival)
        return True

    def _note_content(self, arrival: Arrival) -> None:
        sha256 = _content(arrival)
        if arrival.is_unchanged():
            with replacing(self._markers("taken") / arrival.key, has_lock=False) as draft:
                draft.write_text(f"{arrival.changed_ns} {sha256}", encoding="utf-8")

    def _markers(self, stage: Literal["announced", "taken"]) -> Path:
        return self.home.inbox_markers(self.market) / stage


def _is_finished_name(name: str) -> bool:
    return not name.startswith(_UNFINISHED_PREFIXES) and not name.lower().endswith(_UNFINISHED_SUFFIXES)


def _content(arrival: Arrival) -> str:
    with suppress(FileNotFoundError, PermissionError):
        return file_sha256(arrival.path)
    return "unreadable"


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
    return Arrival(
        path=path, size=status.st_size, modified_ns=status.st_mtime_ns, changed_ns=status.st_ctime_ns
    )

"""Copy each new, complete file from a market's `inbox_url` to a folder in the home, which is read with its inbox."""

import errno
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock
from pydantic import BaseModel

from curvelib.home import Home
from curvelib.pipeline.outages import Outage
from curvelib.pipeline.state import fingerprint
from curvelib.remote import RemoteError, remote_folder
from curvelib.store.archive import file_sha256
from curvelib.store.files import replacing

# What the back ends call a file's time, and a mark of its content.
_TIMES = ("mtime", "LastModified", "last_modified", "updated", "modify", "created")
_CHECKSUMS = ("ETag", "etag", "md5Hash", "crc32c")
# A file with no checksum is read again after this share of the time since it changed, and at least so often.
_REREAD_SHARE, _LONGEST_UNREAD_SECONDS = 0.1, 3600
# A shorter outage is not worth an alert.
_PATIENCE_SECONDS = 300


class _Seen(BaseModel):
    stamp: str
    since_seconds: float
    sha256: str | None = None  # None until it is copied
    read_at_seconds: float = 0


class _Record(BaseModel):
    files: dict[str, _Seen] = {}
    outage: Outage | None = None


@dataclass(frozen=True)
class RemoteInbox:
    home: Home
    market: str

    @property
    def folder(self) -> Path:
        """Each copy here is whole, and stays only until it is taken."""
        return self.home.inbox_markers(self.market) / "remote"

    def collect(self, address: str, quiet_seconds: float, is_wanted: Callable[[str], bool]) -> None:
        """A fault is recorded, not raised: the local inbox and the other markets go on."""
        with self.locked():
            record = self._record()
            try:
                with remote_folder(self.home, address, "inbox_url") as (system, folder):
                    listed = {
                        name: each
                        for each in _listing(system, folder)
                        if is_wanted(name := PurePosixPath(each["name"]).name)
                    }
                    record.files = {
                        name: _as_seen(each, record.files.get(name)) for name, each in listed.items()
                    }
                    self._copy_due(system, listed, record, quiet_seconds)
                record.outage = None
            except RemoteError as error:
                record.outage = Outage.after(record.outage, str(error))
            with replacing(self._record_file) as draft:
                draft.write_text(record.model_dump_json(), encoding="utf-8")

    def is_receiving(self) -> bool:
        record = self._record()
        return not record.outage and any(seen.sha256 is None for seen in record.files.values())

    def fault(self) -> str | None:
        outage = self._record().outage
        return outage.describe("its remote inbox cannot be read") if outage else None

    def lasting_fault(self) -> str | None:
        outage = self._record().outage
        return self.fault() if outage and outage.age_seconds >= _PATIENCE_SECONDS else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder.with_suffix(".lock")):
            yield

    def _copy_due(self, system: Any, listed: dict[str, Any], record: _Record, quiet_seconds: float) -> None:
        """One file that cannot be read holds up no other."""
        faults = []
        for name, each in listed.items():
            if _is_due(each, record.files[name], quiet_seconds):
                try:
                    self._copy(system, each["name"], record.files[name])
                except FileNotFoundError:
                    del record.files[name]  # It was removed after it was listed.
                except OSError as error:
                    if not isinstance(error, PermissionError) and error.errno != errno.ENAMETOOLONG:
                        raise  # The server is down, and each further file would wait for it.
                    faults.append(type(error)(f"{name}: {error}"))
        if faults:
            raise faults[0]

    def _copy(self, system: Any, source: str, seen: _Seen) -> None:
        draft = self.folder / ".draft"
        try:
            system.get_file(source, str(draft))
            system.invalidate_cache()
            after = system.info(source)
            if (
                _checksum_or_stamp(after) != seen.stamp.partition("/")[0]
                or draft.stat().st_size != after["size"]
            ):
                return  # It is being written, and the next look starts its wait again.
            if (sha256 := file_sha256(draft)) != seen.sha256:
                with replacing(self.folder / PurePosixPath(source).name) as whole:
                    draft.replace(whole)
                if seen.sha256:
                    seen.since_seconds = time.time()
            seen.sha256, seen.read_at_seconds = sha256, time.time()
        finally:
            draft.unlink(missing_ok=True)

    @property
    def _record_file(self) -> Path:
        return self.folder.with_suffix(".json")

    def _record(self) -> _Record:
        with suppress(OSError, ValueError):
            return _Record.model_validate_json(self._record_file.read_bytes())
        return _Record()


def _listing(system: Any, folder: str) -> list[dict[str, Any]]:
    """In an object store, a folder exists only while something is in it."""
    try:
        entries = system.ls(folder, detail=True)
    except FileNotFoundError:
        if not (hasattr(system, "split_path") and system.exists(system.split_path(folder)[0])):
            raise FileNotFoundError("there is no such folder") from None
        return []
    return [each for each in entries if each["type"] == "file" and each["size"]]


def _checksum_or_stamp(entry: dict[str, Any]) -> str:
    """What a listing and a look at one file agree on. S3 gives their times to different precisions."""
    return fingerprint(entry["size"], _values(entry, _CHECKSUMS) or _values(entry, _TIMES))


def _values(entry: dict[str, Any], keys: tuple[str, ...]) -> list[Any]:
    return [entry[key] for key in keys if entry.get(key)]


def _as_seen(entry: dict[str, Any], earlier: _Seen | None) -> _Seen:
    stamp = f"{_checksum_or_stamp(entry)}/{fingerprint(_values(entry, _TIMES))}"
    return earlier if earlier and earlier.stamp == stamp else _Seen(stamp=stamp, since_seconds=time.time())


def _is_due(entry: dict[str, Any], seen: _Seen, quiet_seconds: float) -> bool:
    now = time.time()
    if seen.sha256 is None:
        return now - seen.since_seconds >= quiet_seconds
    pause_seconds = min(_REREAD_SHARE * (now - seen.since_seconds), _LONGEST_UNREAD_SECONDS)
    return not _values(entry, _CHECKSUMS) and now - seen.read_at_seconds >= pause_seconds

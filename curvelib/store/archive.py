"""A copy of every input file, under its hash, and an index of those in force.

Each stored quote leads back to its file here, and the whole store can be built again from these and the ledgers.
"""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store.files import copy_atomically, replacing


@dataclass(frozen=True, order=True)
class ArchivedFile:
    ingested_at: str  # ISO 8601, and first, since files sort in the order of their corrections
    market: str
    sha256: str
    name: str
    assumed_date: str  # empty if the file has its own
    is_taken: bool = False  # from another market's files
    compounding: str = ""  # set only if its curves were imported
    settings: str = ""  # those that it is read with, as JSON. Empty in the entries of earlier versions

    @property
    def identity(self) -> tuple[str, str]:
        """The key of a file within its market."""
        return self.sha256, self.assumed_date

    def path(self, home: Home) -> Path:
        return archived_copy(home, self.sha256, self.name)


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stored_name(path: Path) -> str:
    """The file's name as text. Bytes that are not UTF-8, as from an old Windows zip, are shown as \\xe9."""
    return os.fsencode(path.name).decode("utf-8", "backslashreplace")


def archived_copy(home: Home, sha256: str, name: str) -> Path:
    return home.archive / sha256 / name


def has_archived_files(home: Home, market: str) -> bool:
    return any((home.archive / "index").glob(f"{market}.*.json"))


def archive_file(home: Home, source: Path, file: ArchivedFile) -> None:
    if not file.path(home).exists():
        copy_atomically(source, file.path(home))
    _list_file(home, file)


def withdraw_file(home: Home, market: str, sha256: str, assumed_date: str) -> None:
    """Take a file out of the index. Its copy stays, since the curves once made from it are still on record."""
    _index_entry(home, market, sha256, assumed_date).unlink(missing_ok=True)


def reindex_file(home: Home, file: ArchivedFile, market: str) -> None:
    """List a file under another market. The old entry goes last, so a crash cannot lose the file."""
    _list_file(home, replace(file, market=market))
    withdraw_file(home, file.market, file.sha256, file.assumed_date)


def archived_files(home: Home) -> list[ArchivedFile]:
    """The files in force, oldest first."""
    files = []
    for entry in (home.archive / "index").glob("*.json"):
        try:
            files.append(ArchivedFile(**json.loads(entry.read_text(encoding="utf-8"))))
        except (OSError, ValueError, TypeError) as error:
            raise StoreError(f"cannot read {entry}: {error}") from None
    return sorted(files)


def files_to_take(home: Home, market: str, source: str) -> list[ArchivedFile]:
    """The source's files that the market has not taken, or that were sent again after it took them."""
    files = archived_files(home)
    own = {file.identity: file for file in files if file.market == market}

    def is_new(file: ArchivedFile) -> bool:
        copy = own.get(file.identity)
        return copy is None or (copy.is_taken and copy.ingested_at < file.ingested_at)

    return [file for file in files if file.market == source and is_new(file)]


def _list_file(home: Home, file: ArchivedFile) -> None:
    with replacing(_index_entry(home, file.market, *file.identity)) as draft:
        draft.write_text(json.dumps(asdict(file)), encoding="utf-8")


def _index_entry(home: Home, market: str, sha256: str, assumed_date: str) -> Path:
    return home.archive / "index" / f"{market}.{sha256}.{assumed_date or 'dated'}.json"

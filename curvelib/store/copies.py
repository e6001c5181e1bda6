"""Judge the two copies of the store: whether each is whole, which is newer, and whether the archive matches it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import TypeVar

import duckdb

from curvelib.home import Home
from curvelib.store import migrations
from curvelib.store.archive import ArchivedFile, archived_files, file_sha256
from curvelib.store.blocks import find_damage
from curvelib.store.database import Database, UnreadableStoreError

_MOST_FILES_NAMED = 10
_Answer = TypeVar("_Answer")


class Standing(Enum):
    """How the private store stands to the published one."""

    SAME = auto()
    AHEAD = auto()  # Also if the published one cannot be opened, and so has nothing to lose.
    BEHIND = auto()
    DIVERGED = auto()


def fault_of(store: Path) -> str | None:
    """Why this copy is of no use, to follow its name in a sentence. Raises if it is from a newer release."""
    if not store.exists():
        return "is missing"
    if not (damage := find_damage(store)):
        return None
    with suppress(UnreadableStoreError, duckdb.Error), Database(store, read_only=True) as database:
        migrations.check_format(database)
    return f"is damaged ({damage})"


def compare(private: Database, home: Home) -> Standing:
    try:
        with Database(home.published_store, read_only=True) as published:
            migrations.check_format(published)
            return _standing(private, published)
    except (UnreadableStoreError, duckdb.Error):
        return Standing.AHEAD


def _standing(private: Database, published: Database) -> Standing:
    if private.info()["revision"] == published.info()["revision"]:
        return Standing.SAME
    if _descends_from(private, published):
        return Standing.AHEAD
    if _descends_from(published, private):
        return Standing.BEHIND
    if _has_lineage(private) and _has_lineage(published):
        return Standing.DIVERGED
    ours, theirs = (copy.run("store/last_write").fetchall() for copy in (private, published))
    return Standing.BEHIND if ours < theirs else Standing.AHEAD


def _has_lineage(database: Database) -> bool:
    """Format 1 does not list its past revisions."""
    return bool(database.info()["format_version"] > 1)


def _descends_from(later: Database, earlier: Database) -> bool:
    revision = earlier.info()["revision"]
    return _has_lineage(later) and later.run("store/has_past_revision", revision=revision).fetchall()[0][0]


def diverged_advice(home: Home) -> str:
    return (
        f"{home.private_store} and {home.published_store} each have changes that the other lacks. "
        "Move the one that you do not want out of the home, and run `curvelib rebuild`"
    )


@dataclass(frozen=True)
class ArchiveGaps:
    """How the files in force in a store differ from those in the archive's index."""

    unlisted: list[ArchivedFile]  # in the store alone
    unstored: list[ArchivedFile]  # in the index alone

    @classmethod
    def between(cls, stored: Sequence[ArchivedFile], listed: Sequence[ArchivedFile]) -> "ArchiveGaps":
        return cls(_absent(stored, listed), _absent(listed, stored))

    @classmethod
    def of(cls, database: Database, home: Home) -> "ArchiveGaps":
        return cls.between(stored_files(database), archived_files(home))


def stored_files(database: Database) -> list[ArchivedFile]:
    return [ArchivedFile(**record) for record in database.records("store/files_in_force")]


def newest_stored_files(home: Home) -> list[ArchivedFile] | None:
    return ask_newest(home, stored_files)


def ask_newest(home: Home, ask: Callable[[Database], _Answer]) -> _Answer | None:
    """The answer of the newer copy, or of the only one that can still tell, if any can."""
    stores = [home.private_store, home.published_store]
    with suppress(UnreadableStoreError, duckdb.Error), Database(stores[0], read_only=True) as private:
        if compare(private, home) in (Standing.BEHIND, Standing.DIVERGED):
            stores.reverse()
    for store in stores:
        with suppress(UnreadableStoreError, duckdb.Error), Database(store, read_only=True) as database:
            return ask(database)
    return None


def spoilt_copies(home: Home, files: Sequence[ArchivedFile]) -> list[ArchivedFile]:
    """Those whose copy in the archive is missing, or does not match its hash."""
    hashes = {file.path(home): file.sha256 for file in files}
    whole = {path for path, sha256 in hashes.items() if path.is_file() and file_sha256(path) == sha256}
    return [file for file in files if file.path(home) not in whole]


def table_digests(database: Database) -> set[tuple[str, tuple[int, int]]]:
    """Each table's name, with the count of its rows and a hash of them that ignores their order."""
    digest = "SELECT count(*), sum(hash(*COLUMNS(*))) FROM query_table(?)"
    return {
        (table, database.connection.execute(digest, [table]).fetchall()[0])
        for (table,) in database.run("store/tables").fetchall()
    }


def name_files(files: Sequence[ArchivedFile]) -> str:
    names = [f"{file.name} ({file.market}, {file.sha256[:12]})" for file in files[:_MOST_FILES_NAMED]]
    more = len(files) - len(names)
    return ", ".join(names) + (f" and {more:,} more" if more else "")


def _absent(files: Iterable[ArchivedFile], among: Iterable[ArchivedFile]) -> list[ArchivedFile]:
    present = {(file.market, file.sha256, file.assumed_date) for file in among}
    return [file for file in files if (file.market, file.sha256, file.assumed_date) not in present]

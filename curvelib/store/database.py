"""A connection to one store file, and the running of the project's SQL files on it."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import duckdb

from curvelib.errors import ConfigError, StoreError
from curvelib.resources import read_sql
from curvelib.store.files import restrict_to_readers_of, write_ahead_log

Record = dict[str, Any]

_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
# DuckDB would otherwise take 80% of the machine. Past this it spills to disk.
_LOADER_MEMORY = "600MB"
# Each thread needs a share of that, so one for each of many cores would run out.
_LOADER_THREADS = 2
# The old storage version is what lets DuckDB 1.1 clients read the file. Each checkpoint writes a table's last group
# of rows anew, and at the default size that would be thirty years of a market's curves.
_WRITING = "STORAGE_VERSION 'v1.0.0', ROW_GROUP_SIZE 2048"
# Rows that reach the file early are written again when they are updated or joined by others, and leave unused blocks.
_WRITING_ONCE = {"checkpoint_threshold": "256MB", "write_buffer_row_group_count": 200}
# DuckDB has no class of error for a block that is damaged or cut off.
_DAMAGE_ERROR = re.compile("Corrupt database file|Could not read enough bytes")
_REMEDY = (
    "If it is damaged, `curvelib rebuild` restores it from the other copy. `curvelib doctor` checks both."
)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


class UnreadableStoreError(StoreError):
    """A store file is missing, damaged or locked, or cannot be upgraded."""


def _loader_settings(path: Path) -> dict[str, Any]:
    memory = os.environ.get("CURVELIB_LOADER_MEMORY") or _LOADER_MEMORY
    if not re.fullmatch(r"\d+(\.\d+)? ?[MG]i?B", memory, re.IGNORECASE):
        raise ConfigError(f"CURVELIB_LOADER_MEMORY must be a size such as 2GB, but is '{memory}'")
    return {
        "memory_limit": memory,
        "threads": _LOADER_THREADS,
        "temp_directory": f"{path}.tmp",
    } | _WRITING_ONCE


class Database:
    def __init__(self, path: Path, *, read_only: bool, is_loader: bool = False) -> None:
        """`is_loader` gives a read-only connection the limits on memory and threads that a writing one has."""
        limits = _loader_settings(path) if is_loader or not read_only else {}
        # Attaching, unlike connect(path), sees a newly published file while an older one is still open.
        self.connection = duckdb.connect(config=_OFFLINE | limits)
        self.path, self.is_open = path, True
        self.copied_from: str | None = None  # The published revision that writes are added to.
        self._is_in_transaction = False
        self.now = utc_now()  # When the latest transaction began, so that all that it writes has one time.
        options = "READ_ONLY" if read_only else _WRITING
        try:
            self.connection.execute("SET enable_progress_bar = false")
            self.attach(path, "curves", options)
            self.connection.execute("USE curves")
        except duckdb.Error as error:
            self.connection.close()
            raise UnreadableStoreError(f"cannot open {path}: {error}\n{_REMEDY}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self.close()
        if isinstance(error, RuntimeError) and str(error) == "Query interrupted":  # DuckDB's word for Ctrl-C.
            raise KeyboardInterrupt from None
        if isinstance(error, duckdb.Error) and _DAMAGE_ERROR.search(str(error)):
            raise UnreadableStoreError(f"cannot read {self.path}: {error}\n{_REMEDY}") from error

    def close(self) -> None:
        self.is_open = False
        self.connection.close()

    def attach(self, path: Path, name: str, options: str) -> None:
        quoted_path = str(path).replace("'", "''")  # ATTACH takes no parameters.
        self.connection.execute(f"ATTACH '{quoted_path}' AS {name} (TYPE duckdb, {options})")

    def run(self, sql_name: str, /, **parameters: Any) -> duckdb.DuckDBPyConnection:
        """Run each statement of a named query with the parameters that it names; return the last result."""
        for statement in self.connection.extract_statements(read_sql(sql_name)):
            self.connection.execute(
                statement, {name: parameters[name] for name in statement.named_parameters}
            )
        return self.connection

    def records(self, sql_name: str, /, **parameters: Any) -> list[Record]:
        result = self.run(sql_name, **parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def arrow(self, sql_name: str, /, **parameters: Any) -> Any:
        """The result of a query of one statement, as an Arrow table."""
        (statement,) = self.connection.extract_statements(read_sql(sql_name))
        named = {name: parameters[name] for name in statement.named_parameters}
        return self.connection.sql(statement, params=named).to_arrow_table()

    @contextmanager
    def registered_tables(self, tables: Mapping[str, Any]) -> Iterator[None]:
        """Let SQL read these Arrow tables or DataFrames by name."""
        for name, table in tables.items():
            self.connection.register(name, table)
        yield
        for name in tables:
            self.connection.unregister(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write all or nothing, as a new revision. Inside another, it is part of that one."""
        if self._is_in_transaction:
            yield
            return
        self.connection.begin()
        self._is_in_transaction, self.now = True, utc_now()
        try:
            yield
            self.run("store/new_revision", copied_from=self.copied_from)
            self.restrict_log()
            self.connection.commit()
        except BaseException:
            with suppress(duckdb.Error):  # A failed commit has rolled back already.
                self.connection.rollback()
            raise
        finally:
            self._is_in_transaction = False

    def restrict_log(self) -> None:
        """Before a commit. DuckDB would create the log open to people who cannot read the store."""
        if self.path.is_file():
            write_ahead_log(self.path).touch()
            restrict_to_readers_of(self.path, write_ahead_log(self.path))

    def info(self) -> dict[str, Any]:
        """The format version, the hash of the views and macros, the revision, and the one that it was copied from."""
        try:
            return self.records("store/info")[0]
        except (duckdb.CatalogException, duckdb.BinderException):
            raise StoreError(f"{self.path} is not a curvelib store") from None

"""What a stage is, and the one record of what each of its results was made from."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BaseModel

from curvelib.pipeline.runs import Run
from curvelib.store import Database

_ROWS = pa.schema({"curve_date": pa.date32(), "part": pa.string(), "made_from": pa.string()})


class Key(NamedTuple):
    """One of a stage's results in a market."""

    day: date | None = None
    part: str = ""  # a fit's model, or a file's id


Hashes = Mapping[Key, str]


class Made(NamedTuple):
    made_from: str
    versions: str  # of the stage and those before it


@dataclass(frozen=True)
class Due:
    """A stage's results that are missing or out of date, and those that are no longer wanted."""

    changed: Hashes
    gone: Set[Key] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.changed or self.gone)

    def of_part(self, part: str) -> "Due":
        changed = {key: each for key, each in self.changed.items() if key.part == part}
        return Due(changed, {key for key in self.gone if key.part == part})

    @property
    def changed_dates(self) -> list[date]:
        return _dates(self.changed)

    @property
    def gone_dates(self) -> list[date]:
        return _dates(self.gone)

    @property
    def dates(self) -> list[date]:
        return _dates([*self.changed, *self.gone])


@dataclass(frozen=True)
class State:
    """One stage's rows of `private.stage_state`, for the run's market."""

    database: Database
    run: Run
    stage: str

    @cached_property
    def stored(self) -> dict[Key, Made]:
        rows = self.database.run("state/stored", market=self.run.market, stage=self.stage).fetchall()
        return {Key(day, part): Made(made_from, versions) for day, part, made_from, versions in rows}

    def is_outdated(self, key: Key, made_from: str) -> bool:
        return self.stored.get(key) != (made_from, self.run.versions[self.stage])

    def due(self, wanted: Hashes, *, force: bool = False) -> Due:
        changed = {key: each for key, each in wanted.items() if force or self.is_outdated(key, each)}
        return Due(changed, self.stored.keys() - wanted.keys())

    def record(self, done: Due) -> None:
        """Call this in the transaction that writes the results."""
        rows = [(*key, done.changed.get(key)) for key in [*done.changed, *done.gone]]
        table = pa.Table.from_pylist([dict(zip(_ROWS.names, row, strict=True)) for row in rows], _ROWS)
        with self.database.registered_tables({"done": table}):
            versions = self.run.versions[self.stage]
            self.database.run("state/record", market=self.run.market, stage=self.stage, versions=versions)


@dataclass
class Stage(ABC):
    """One step over a market. Raise `version` when a change to the code changes its results."""

    name: ClassVar[str]
    version: ClassVar[int] = 1
    is_forced: ClassVar[bool] = False  # whether `--force` makes it again

    database: Database
    run: Run

    @abstractmethod
    def reads(self) -> Hashes:
        """For each result that the market should have, a hash of all that it is made from."""

    @abstractmethod
    def make(self, due: Due) -> None:
        """Write the changed results and delete those that are gone. The caller holds the transaction."""

    @cached_property
    def state(self) -> State:
        return State(self.database, self.run, self.name)

    def due(self) -> Due:
        return self.state.due(self.reads(), force=self.is_forced and self.run.force)

    def update(self, due: Due | None = None) -> None:
        """Bring the results up to date. With nothing due, nothing is written."""
        if due := self.due() if due is None else due:
            with self.database.transaction():
                self.make(due)
                self.state.record(due)
                self.run.record(self.database)

    def query(self, sql_name: str, **parameters: Any) -> Any:
        """Run a named query on the run's market."""
        run = self.run
        return self.database.run(sql_name, market=run.market, run_id=run.run_id, **parameters)


def on_dates(table: pa.Table, dates: list[date]) -> pa.Table:
    return table.filter(pc.field("curve_date").cast(pa.date32()).isin(pa.array(dates, pa.date32())))


def by_date(hashes: Iterable[tuple[date, str]]) -> Hashes:
    return {Key(day): each for day, each in hashes}


def fingerprint(*parts: Any) -> str:
    """As SQL's md5, with which a stage hashes what is too large to bring out of the store."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()[:16]


def changed_settings(*parts: BaseModel, without: Set[str] = frozenset()) -> dict[str, Any]:
    """The keys that are not at their defaults. Hashing only these lets a new key be added without a refit."""
    tables = (part.model_dump(mode="json", exclude=set(without), exclude_defaults=True) for part in parts)
    return {key: value for table in tables for key, value in table.items()}


def _dates(keys: Iterable[Key]) -> list[date]:
    return sorted({key.day for key in keys if key.day})

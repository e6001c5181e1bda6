"""Store what is new in an answer: the dates asked for that it adds, and the fetched ones that it revises."""

import gzip
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa

from curvelib.fetching.answers import Answer
from curvelib.fetching.source import Feed
from curvelib.pipeline.audit import take_staged
from curvelib.pipeline.files.delivered import date_in_name, ingest_delivered
from curvelib.pipeline.files.fetched import Fetched, Span
from curvelib.pipeline.files.imports import curve_table, import_file
from curvelib.pipeline.files.reading import MarketFiles, ReadingSettings, StagedFile
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import DateRange, Run
from curvelib.store import Database
from curvelib.store.archive import file_sha256

# The publisher was closed on the days that a span passes over. A longer gap is still missing.
_LONGEST_CLOSURE_DAYS = 7
_COMPARED = ["quote_date", "bond_id", "venue", "clean_price", "dirty_price", "yield_pct", "raw"]


@dataclass(frozen=True)
class FeedStore:
    run: Run
    feed: Feed
    settings: ReadingSettings
    credit: str

    def take(self, answer: Answer, asked: DateRange) -> FileOutcome:
        path, sha256 = answer.path, file_sha256(answer.path)
        context = {"market": self.run.market, "feed": self.feed.name, "sha256": sha256}
        with self.run.open_store() as database:
            same_bytes = database.records("ingest/find_file", assumed_date=date_in_name(path), **context)
            fetched = {day for (day,) in database.run("fetch/fetched_days", **context).fetchall()}
            name = "" if self.feed.has_days else path.name  # The members of a zip do not revise each other.
            ((is_superseded,),) = database.run("fetch/is_superseded", name=name, **context).fetchall()
            news = self._news(database, answer, asked, fetched) if self.feed.has_days else set()
        known = next(iter(same_bytes), {})
        if self.feed.has_days and not news:
            return FileOutcome(path.name, "unchanged", file_id=known.get("file_id"))
        # A day that is left out counts as fetched, so that it is on record, and is taken once it is mended.
        news |= {day for day in answer.left_out if day in asked and day not in fetched}
        sent = sorted({*answer.dates, *answer.left_out})
        if not known:
            return self._store(path, self._reading(_spans(news, sent) or None))
        settings = ReadingSettings.from_json(known["settings"])
        if known["retracted_at"]:
            return self._store(path, settings)
        # The publisher has gone back to a file that it had revised. That is one more correction.
        if is_superseded and (news & fetched or not self.feed.has_days):
            return self._store(
                _wrapped(path, self.run.run_id), self._reading(_spans(news, sent) or None, sha256)
            )
        # The store has a file once, so it is read again with its earlier dates too.
        if had := settings.fetched and settings.fetched.spans:
            gained = {day for day in news if not any(first <= day <= last for first, last in had)}
            settings = self._reading(tuple(sorted({*had, *_spans(gained, sent)})))
        return self._store(path, settings)

    def _reading(self, spans: tuple[Span, ...] | None, copy_of: str | None = None) -> ReadingSettings:
        fetched = Fetched(feed=self.feed.name, credit=self.credit, spans=spans, copy_of=copy_of)
        return self.settings.model_copy(update={"fetched": fetched})

    def _news(self, database: Database, answer: Answer, asked: DateRange, fetched: set[date]) -> set[date]:
        """The dates whose figures differ from those last fetched. A repeat must not undo a user's correction."""
        wanted = [day for day in answer.dates if day in asked or day in fetched]
        rows = answer.rows[answer.rows["quote_date"].dt.date.isin(wanted)]
        if rows.empty:
            return set()
        if self.feed.content == "curves":
            query, table = "fetch/new_curves", curve_table(rows, self.feed.compounding)
        else:
            query, table = "fetch/new_quotes", pa.Table.from_pandas(rows[_COMPARED], preserve_index=False)
        with database.registered_tables({"answer": table}):
            news = database.run(query, market=self.run.market).fetchall()
        return {day for day, was_retracted in news if day in asked or not was_retracted}

    def _store(self, path: Path, settings: ReadingSettings) -> FileOutcome:
        run = self.run
        if self.feed.content == "curves":
            return import_file(run, path, self.feed.compounding, date_in_name(path), settings)
        file = ingest_delivered(run, path, 0, MarketFiles.of(run), settings)
        return take_staged(run, [file])[0] if isinstance(file, StagedFile) else file


def _wrapped(path: Path, label: str) -> Path:
    """The same content as a new file. The store knows a file by its hash, which the label in gzip's header changes."""
    content, target = path.read_bytes(), path.with_name(f"{path.name}.gz")
    with suppress(gzip.BadGzipFile):  # Readers unpack only once.
        content = gzip.decompress(content)
    with target.open("wb") as file, gzip.GzipFile(label, "wb", fileobj=file) as packed:
        packed.write(content)
    return target


def _spans(kept: set[date], answered: Iterable[date]) -> tuple[Span, ...]:
    """The kept dates, as ranges that hold none of the answer's other dates."""
    spans: list[Span] = []
    previous = date.min
    for day in answered:
        if day in kept and previous in kept and (day - previous).days <= _LONGEST_CLOSURE_DAYS:
            spans[-1] = spans[-1][0], day
        elif day in kept:
            spans.append((day, day))
        previous = day
    return tuple(spans)

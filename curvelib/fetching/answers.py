"""Download one feed's files for some days, and see what they hold. Nothing here opens the store."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

import pandas as pd

from curvelib.config import MarketSettings
from curvelib.errors import InputError
from curvelib.fetching.asking import ask, host_of
from curvelib.fetching.download import NoDataError, NotAvailableError, RefusedError, WebPageError
from curvelib.fetching.source import Feed
from curvelib.home import Home
from curvelib.pipeline.files.delivered import date_in_name
from curvelib.pipeline.files.reading import ReadingSettings
from curvelib.pipeline.state import fingerprint
from curvelib.sources import ReadSettings
from curvelib.sources.contents import problems_by_day
from curvelib.sources.published_curves import read_published_curves
from curvelib.sources.settings import Context
from curvelib.sources.tables.limits import MAX_FILE_BYTES, check_limit
from curvelib.sources.tables.table import NoRowsError
from curvelib.store.files import copy_atomically

# These say which rows the market wants. Its other reading settings describe the user's own files.
_MARKETS_OWN_KEYS = {"keep_rows", "skip_rows", "index_series", "series", "self_check"}


@dataclass(frozen=True)
class Answer:
    path: Path
    rows: pd.DataFrame  # those that can be used, as its reader gives them
    left_out: dict[date, str]  # the dates that it has figures for, none of which can be used, and why

    @property
    def dates(self) -> list[date]:
        return sorted(self.rows["quote_date"].dropna().drop_duplicates().dt.date)


@dataclass
class Answers:
    """A fault that more requests would only repeat raises NotAvailableError or InputError."""

    home: Home
    market: MarketSettings
    feed: Feed
    folder: Path  # An answer that is already here is not asked for again.
    today: date
    dates: set[date] = field(default_factory=set)  # all that the answers so far hold
    no_data: list[str] = field(default_factory=list)  # how the publisher said that it has none
    left_out: dict[date, str] = field(default_factory=dict)  # `Answer.left_out`, over all the answers so far

    @property
    def settings(self) -> ReadingSettings:
        reading = self.market.reading
        if self.feed.layout is not None:
            own = reading.model_dump(include=_MARKETS_OWN_KEYS)
            reading = ReadSettings.from_table({**own, **self.feed.layout}, f"the feed {self.feed.name}")
        return ReadingSettings(conventions=self.market.conventions, reading=reading)

    def to_days(self, days: Sequence[date]) -> Iterator[Answer]:
        """Each file is read before the next is asked for."""
        present, history = self.feed.address, self.feed.history
        this_month = self.today.replace(day=1)
        if history is None:
            for url, own_days in self.feed.requests(days).items():
                yield from self._to(url, own_days[0])
        elif days[0] < (this_month - timedelta(days=1)).replace(day=1):
            yield from self._to(history, days[0])
            if days[-1] > max(self.dates, default=date.min):
                yield from self._to(present, days[-1])
        else:  # The small file may still have last month.
            yield from self._to(present, days[-1])
            if days[0] < min(this_month, *self.dates, date.max):
                yield from self._to(history, days[0])

    def _to(self, url: str, day: date) -> Iterator[Answer]:
        host, body = host_of(url), self.folder / fingerprint(url) / "body"
        try:
            if not body.exists():
                ask(self.home, url, body, self.feed.headers)
        except NotAvailableError as error:
            is_page = isinstance(error, WebPageError)
            if isinstance(error, NoDataError) or (is_page and self.feed.has_page_for_no_data):
                self.no_data.append(str(error))
                return
            if isinstance(error, RefusedError):
                raise InputError(f"{host} refuses the download: {error}") from None
            cause = ". It may be down, or be challenging scripts" if is_page else ""
            raise NotAvailableError(f"{host} gave no file: {error}{cause}") from None
        try:
            yield from filter(None, map(self._read, self._files(body, url, day)))
        except (InputError, zipfile.BadZipFile, zlib.error) as error:
            kept = self.home.staging / f"unread-{self.feed.name}{_suffix(url)}"
            copy_atomically(body, kept)
            raise InputError(
                f"{host} may have changed its layout, for its file cannot be read: {error}. It is kept as {kept}"
            ) from None

    def _files(self, body: Path, url: str, day: date) -> Iterator[Path]:
        stem = self.feed.name
        if self.feed.has_days:
            stem += f"-{day}" if self.feed.has_own_address(day) else f"-{day:%Y-%m}"
        if self.feed.member is None:
            yield Path(shutil.copyfile(body, body.with_name(stem + _suffix(url))))
            return
        with zipfile.ZipFile(body) as archive:
            members = [
                each for each in archive.infolist() if re.search(self.feed.member, each.filename, re.I)
            ]
            if not members:
                raise InputError(
                    f"none of its members has the expected name: {', '.join(archive.namelist())}"
                )
            for member in sorted(members, key=lambda each: each.filename):
                check_limit(member.file_size, MAX_FILE_BYTES, "bytes")
                name = re.sub(r"[^\w.]+", "-", PurePosixPath(member.filename).name)
                path = body.with_name(f"{stem}-{name}")
                path.write_bytes(archive.read(member))
                yield path

    def _read(self, path: Path) -> Answer | None:
        with suppress(NoRowsError):
            answer = Answer(path, *self._usable_rows(path))
            self.dates.update(answer.dates)
            self.left_out |= answer.left_out
            if len(answer.rows):
                return answer
        self.no_data.append("its file has no figures" + " that can be used" * bool(self.left_out))
        return None

    def _usable_rows(self, path: Path) -> tuple[pd.DataFrame, dict[date, str]]:
        settings, assumed_date = self.settings, date_in_name(path)
        if self.feed.content == "curves":
            found = read_published_curves(path, Context(settings.conventions, settings.reading, assumed_date))
            return found.rows, found.broken_days
        contents = settings.read(path, assumed_date)
        rows = contents.rows[contents.rows["kind"] != "terms"] if self.feed.has_days else contents.rows
        if len(rows) and rows["problem"].notna().all():
            raise InputError(f"no row can be used: {rows['problem'].iloc[0]}")
        usable, causes = rows[rows["problem"].isna()], {**contents.skipped_days, **problems_by_day(rows)}
        usable_days = set(usable["quote_date"].drop_duplicates().dt.date)
        return usable, {day: cause for day, cause in causes.items() if day not in usable_days}


def _suffix(url: str) -> str:
    suffix = PurePosixPath(urlsplit(url).path).suffix
    return suffix.lower() if suffix[1:].isalpha() and len(suffix) > 2 else ""

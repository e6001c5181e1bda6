"""Fetch what a market lacks, feed by feed, and say what could not be had. The command and the DAGs both call this."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from curvelib.bonds import is_trading_day
from curvelib.config import MarketSettings, load_config
from curvelib.errors import ConfigError, InputError
from curvelib.fetching.answers import Answers
from curvelib.fetching.catalogue import source_at, source_named
from curvelib.fetching.download import NotAvailableError
from curvelib.fetching.source import Feed, Source
from curvelib.fetching.storing import FeedStore
from curvelib.home import Home
from curvelib.pipeline.deliveries.publication import Publication
from curvelib.pipeline.outcomes import FileOutcome, RunSummary
from curvelib.pipeline.runs import ALL_DATES, DateRange, Run, staging_errors
from curvelib.pipeline.sequence import Progress, resume_market, run_locally, silent, start_run

log = logging.getLogger(__name__)

_FIRST_FETCH = timedelta(days=30)
# A day that came but could not be published is asked for again for this long, in case the publisher mends it.
_ASK_AGAIN_FOR = timedelta(days=30)
# A series is frozen once it is this far behind: in business days past its due day, or from the start of its last month.
_FROZEN_AFTER_DAYS = 5
_INDEX_FROZEN_AFTER = timedelta(days=110)


def source_of(market: str, settings: MarketSettings) -> Source:
    if settings.schedule.download_url:
        return source_at(settings.schedule.download_url)
    if settings.schedule.source:
        return source_named(settings.schedule.source)
    raise ConfigError(
        f"{market} has no source to fetch from: `curvelib sources` lists those that have. "
        "A market of your own takes `source` or `download_url`"
    )


def local_today(settings: MarketSettings) -> date:
    return datetime.now(ZoneInfo(settings.schedule.time_zone)).date()


@dataclass(frozen=True)
class _Wanted:
    dates: DateRange
    missing: list[date]
    held: list[date] = field(default_factory=list)  # fetched before, to no avail

    @property
    def days(self) -> list[date]:
        return sorted({*self.missing, *self.held})


@dataclass
class Fetch:
    """One market's downloads in one run. Each is stored as it comes, so that an interruption loses none."""

    run: Run
    source: Source
    folder: Path
    progress: Progress = silent
    announce: Callable[[str], None] = log.warning
    files: list[FileOutcome] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def take(self, dates: DateRange, *, since: date | None = None) -> None:
        """An open start is the day after the latest stored one, or `since` if that is earlier. An open end is today."""
        source, today = self.source, local_today(self.run.settings)
        last = min(dates.last or today, today)
        if source.has_days and (last < source.first_date or (dates.first or last) > last):
            self.faults.append(f"{self._publisher} has data only from {source.first_date} until today")
            return
        wanted = {
            feed.name: self._wanted(feed, dates.first, last, since) for feed in source.feeds if feed.has_days
        }
        if wanted and not any(each.days for each in wanted.values()) and not self._lacks_terms():
            return
        self._announce_if_first()
        for feed in source.feeds:
            if feed.content == "policy_rate":
                self._take_policy_rate(feed, today)
                continue
            own = wanted.get(feed.name, _Wanted(ALL_DATES, [today]))
            try:
                if own.days:
                    self._take_feed(feed, own, today)
            except (NotAvailableError, InputError) as error:
                self.faults.append(str(error))

    def _take_policy_rate(self, feed: Feed, today: date) -> None:
        """Fetched only once new curves are stored. They do not need it, so its faults are only warnings."""
        if not any(file.status == "stored" for file in self.files):
            return
        own = replace(self, files=[], faults=[])
        try:
            own._take_feed(feed, _Wanted(ALL_DATES, [today]), today)
        except (NotAvailableError, InputError) as error:
            own.faults.append(str(error))
        self.files += [file for file in own.files if file.status == "stored"]
        faults = [*own.faults, *(file.reason for file in own.files if file.status == "refused")]
        self.warnings += [
            f"the policy rate for term premia was not brought up to date: {each}" for each in faults
        ]

    def run_with_revised_dates(self) -> Run:
        """A revision may lie outside the run's range, and its old curve must not stand."""
        first, last = self.run.dates.first, self.run.dates.last
        stored = [day for file in self.files if file.status == "stored" for day in file.quote_dates]
        dates = DateRange(first and min([first, *stored]), last and max([last, *stored]))
        return replace(self.run, dates=dates)

    @property
    def _publisher(self) -> str:
        return self.source.publisher or "the publisher"

    def _wanted(self, feed: Feed, first: date | None, last: date, since: date | None) -> _Wanted:
        """The range, and its missing days. If a named range lacks none, all are fetched again, to find revisions."""
        with self.run.open_store() as database:
            rows = database.run("fetch/stored_days", market=self.run.market, feed=feed.name).fetchall()
            held = database.run(
                "fetch/held_days",
                market=self.run.market,
                feed=feed.name,
                first_date=first or last - _ASK_AGAIN_FOR,
                last_date=last,
            ).fetchall()
        stored = {day for (day,) in rows}
        start = first or max((day + timedelta(days=1) for day in stored if day <= last), default=None)
        start = max(min(start or last - _FIRST_FETCH, since or date.max), self.source.first_date)
        days = self._trading_days(np.arange(np.datetime64(start), np.datetime64(last + timedelta(days=1))))
        missing = [day for day in days if day not in stored]
        is_whole = first and all(day > self._due_day() for day in missing)
        held_days = self._trading_days(np.array([day for (day,) in held], "datetime64[D]"))
        return _Wanted(DateRange(start, last), days if is_whole else missing, held_days)

    def _trading_days(self, days: np.ndarray) -> list[date]:
        return list(days[is_trading_day(days, self.run.settings.conventions)].tolist())

    def _lacks_terms(self) -> bool:
        if all(feed.content != "terms" for feed in self.source.feeds):
            return False
        with self.run.open_store() as database:
            return bool(database.records("status/waiting", market=self.run.market)[0]["quote_count"])

    def _announce_if_first(self) -> None:
        source = self.source
        with self.run.open_store() as database:
            credits = database.run("fetch/credits", markets=[self.run.market]).fetchall()
        if source.publisher and (self.run.market, source.credit) not in credits:
            self.announce(f"Source: {source.credit}.")
            self.announce(
                f"Terms of use: {source.terms}. This is a summary, and the publisher's own words count."
            )
            if source.needs:
                self.announce(self.describe_needs())

    def describe_needs(self) -> str:
        market = self.run.market
        return f"{market} also needs {self.source.needs}: give it to `curvelib run --market {market} FILE`"

    def _take_feed(self, feed: Feed, wanted: _Wanted, today: date) -> None:
        asked, days = wanted.dates, wanted.days
        answers = Answers(self.run.home, self.run.settings, feed, self.folder, today)
        store = FeedStore(
            self.run, feed, answers.settings, self.source.credit if self.source.publisher else ""
        )
        label, has_answer = f"Fetching {feed.name}", False
        self.progress(label, 0, len(days))
        with staging_errors():
            for answer in answers.to_days(days):
                has_answer = True
                file = store.take(answer, asked)
                if (
                    file.status != "unchanged"
                    or not feed.has_days
                    or any(day in asked for day in answer.dates)
                ):
                    self.files.append(file)
                self.progress(label, len(answers.dates.intersection(days)), len(days))
        self.progress(label, len(days), len(days))
        if feed.has_days:
            self._report_absent(answers, wanted)
        elif not has_answer:
            self.faults.append(f"{self._publisher} has no data for {feed.name}: {answers.no_data[0]}")
        elif feed.content == "index":
            newest = max(answers.dates)
            self._note_if_frozen(feed, newest, today - _INDEX_FROZEN_AFTER)

    def _report_absent(self, answers: Answers, wanted: _Wanted) -> None:
        due_day, feed, missing = self._due_day(), answers.feed.name, wanted.missing
        lacking = [day for day in wanted.days if day not in answers.dates]
        if left_out := [day for day in lacking if day in answers.left_out]:
            cause = answers.left_out[left_out[0]]
            message = (
                f"{self._publisher} sent {feed} for {_name_days(left_out)}, which had to be left out: {cause}"
            )
            is_fault = answers.dates.isdisjoint(missing) and not answers.left_out.keys().isdisjoint(missing)
            (self.faults if is_fault else self.warnings).append(message)
        if absent := sorted(
            {day for day in lacking if day <= due_day}.intersection(missing).difference(left_out)
        ):
            cause = "".join(f": {each}" for each in answers.no_data[-1:])
            message = f"{self._publisher} has no data for {feed} on {_name_days(absent)}{cause}"
            (self.faults if answers.dates.isdisjoint(missing) else self.warnings).append(message)
        if missing and missing[-1] >= due_day:
            with self.run.open_store() as database:
                rows = database.run("fetch/fetched_days", market=self.run.market, feed=answers.feed.name)
                known = answers.dates.union(answers.left_out, (day for (day,) in rows.fetchall()))
            limit = Publication.of(self.run.settings).add_business_days(due_day, -_FROZEN_AFTER_DAYS)
            if known:
                self._note_if_frozen(answers.feed, max(known), limit)

    def _note_if_frozen(self, feed: Feed, newest: date, limit: date) -> None:
        """`status` shows the record until a fetch finds the series moving again."""
        record = self.run.home.frozen_feeds(self.run.market) / feed.name
        if newest >= limit:
            record.unlink(missing_ok=True)
            return
        message = f"the series {feed.name} of {self._publisher} looks frozen: its newest date is {newest}"
        self.warnings.append(message)
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(message, encoding="utf-8")

    def _due_day(self) -> date:
        return Publication.of(self.run.settings).latest_due_day(datetime.now(UTC))


def fetch_locally(
    home: Home,
    market: str,
    dates: DateRange,
    model_names: Iterable[str] | None,
    jobs: int,
    progress: Progress,
    announce: Callable[[str], None] | None,
) -> RunSummary:
    """Fetch, and then take a run's other steps, even after a fault: what did come is published."""
    source = source_of(market, load_config(home).market(market))
    # An index alone asks for no curve. Those that the market has are kept in step with it.
    is_index_alone = not source.has_days and model_names is None
    run = resume_market(home, market) if is_index_alone else start_run(home, market, model_names, dates=dates)
    fetch = Fetch(run, source, run.folder / "fetched", progress, announce or log.warning)
    try:
        fetch.take(dates)
        summary = run_locally(
            fetch.run_with_revised_dates(),
            jobs=jobs,
            progress=progress,
            only_changed=is_index_alone,
            taken=fetch.files,
        )
    finally:
        run.clean_up()
    needs = [fetch.describe_needs()] if source.needs and summary.waiting_quotes else []
    return replace(
        summary,
        warnings=(*fetch.warnings, *summary.warnings, *needs),
        failure="; ".join(fetch.faults) or summary.failure,
    )


def _name_days(days: Sequence[date]) -> str:
    return f"{len(days):,} days from {days[0]} to {days[-1]}" if days[1:] else str(days[0])

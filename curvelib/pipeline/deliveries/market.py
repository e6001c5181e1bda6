"""A market's settings, its inbox, and whether a file is expected every day."""

from dataclasses import dataclass
from typing import Self

from curvelib.config import MarketSettings, load_config
from curvelib.home import Home
from curvelib.pipeline.deliveries.inbox import Inbox
from curvelib.store.archive import ArchivedFile, files_to_take, has_archived_files


@dataclass(frozen=True)
class Market:
    home: Home
    name: str
    settings: MarketSettings

    @classmethod
    def named(cls, name: str) -> Self:
        home = Home.locate()
        return cls(home, name, load_config(home).market(name))

    @classmethod
    def all(cls, home: Home | None = None) -> list[Self]:
        home = home or Home.locate()
        return [cls(home, name, settings) for name, settings in load_config(home).markets.items()]

    @property
    def dag_id(self) -> str:
        return f"curvelib_daily_{self.name}"

    @property
    def inbox(self) -> Inbox:
        schedule = self.settings.schedule
        return Inbox(self.home, self.name, schedule.poll_seconds, schedule.inbox_url)

    @property
    def is_fetched(self) -> bool:
        """Whether the DAGs download from its named source. A `download_url` takes the place of that."""
        return self.settings.schedule.fetch and not self.settings.schedule.download_url

    def untaken_source_files(self) -> list[ArchivedFile]:
        """For a market in use that reads another's files, those that it has yet to take."""
        source = self.settings.origin.files_from
        is_following = source and (self._is_named() or has_archived_files(self.home, self.name))
        return files_to_take(self.home, self.name, source) if source and is_following else []

    def is_scheduled(self) -> bool:
        """By default only a market in use is, so that the other built-in ones do not fail every day.

        One that reads another's files is not: it runs when they come, and its source raises the alarm if they do not.
        """
        if self.settings.schedule.scheduled is not None:
            return self.settings.schedule.scheduled
        return self.settings.origin.files_from is None and self._is_named()

    def _is_named(self) -> bool:
        """In curvelib.toml, or by a file in its inbox."""
        return self.name in self.home.read_config().get("markets", {}) or self.inbox.has_been_used()

"""How a source is declared: who publishes it, where its files are, and how they are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby
from typing import Any, Literal


@dataclass(frozen=True)
class Feed:
    """One series of files.

    Attributes:
        name: Starts the name of each file. It is unique within the source.
        address: With `{date:%Y%m}` in any strftime format, or `{first}` and `{last}`, or no field at all.
        content: "quotes" are fitted and "curves" imported, on the dates asked for. The others are stored whole.
            A "policy_rate" is asked for only after new curves, and its faults are only warnings.
        history: The address of the earlier months, if `address` has only the present one.
        member: A pattern that the names of the files to take from a zip match.
        layout: The reading settings. None takes the market's own.
        compounding: That of imported curves.
        has_page_for_no_data: A web page is how the publisher says that a day has no file.
    """

    name: str
    address: str
    content: Literal["quotes", "curves", "terms", "index", "policy_rate"] = "quotes"
    history: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    member: str | None = None
    layout: Mapping[str, Any] | None = field(default_factory=dict)
    compounding: Literal["continuous", "annual", "semiannual"] = "continuous"
    has_page_for_no_data: bool = False

    @property
    def has_days(self) -> bool:
        return self.content in ("quotes", "curves")

    def requests(self, days: Sequence[date]) -> dict[str, list[date]]:
        """The days that each address should have, oldest first. A range is asked for a year at a time."""
        requests: dict[str, list[date]] = {}
        for _, grouped in groupby(days, key=lambda day: day.year):
            year = list(grouped)
            for day in year:
                address = self.address.format(date=day, first=year[0], last=year[-1])
                requests.setdefault(address, []).append(day)
        return requests

    def has_own_address(self, day: date) -> bool:
        """Only an address that differs for every day can date a file that has no date of its own."""
        return len(self.requests([day + timedelta(days=step) for step in (-1, 0, 1)])) == 3


@dataclass(frozen=True)
class Source:
    """A publisher's data for one market.

    Attributes:
        content: What it is, in a few words.
        terms: Of use. They are shown before the first download, with the credit.
        feeds: They are taken in this order.
        needs: What the user must supply besides.
    """

    publisher: str
    content: str
    first_date: date
    terms: str
    feeds: tuple[Feed, ...]
    needs: str = ""

    @property
    def credit(self) -> str:
        return f"{self.publisher}, {self.content}"

    @property
    def has_days(self) -> bool:
        return any(feed.has_days for feed in self.feeds)

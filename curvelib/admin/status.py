"""What each market has in the published store, and what needs attention."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from curvelib.home import Home
from curvelib.pipeline.attention import Concern, needs_attention
from curvelib.store import open_published
from curvelib.store.database import Record

# Each is a query of sql/queries/status.sql, whose rows are listed under their market.
_DETAILS = ("gaps", "verdicts", "failures", "quarantine")


@dataclass(frozen=True)
class Status:
    markets: list[Record]
    problems: list[Concern]
    scheduler: Literal["running", "stopped", "unused"]


def read_status(home: Home, now: datetime | None = None) -> Status:
    with open_published(home) as database:
        markets = database.records("status/markets")
        for name in _DETAILS:
            rows = database.records(f"status/{name}")
            for market in markets:
                market[name] = [row for row in rows if row["market"] == market["market"]]
        problems = needs_attention(home, database, now=now)
    if any(problem.kind == "scheduler" for problem in problems):
        return Status(markets, problems, "stopped")
    is_used = home.heartbeat_file.exists() or home.airflow.exists()
    return Status(markets, problems, "running" if is_used else "unused")

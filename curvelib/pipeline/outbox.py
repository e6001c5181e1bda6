"""The alerts that some recipient has yet to get, a file to each. They name no address, since one may hold a secret."""

import json
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Self

from curvelib.home import Home
from curvelib.store.files import replacing


@dataclass
class Alert:
    name: str  # of its file. Names sort by age
    market: str | None  # None for a fault of the home's
    message: str
    raised_at_seconds: float
    tried_at_seconds: float = 0
    delivered_to: list[str] = field(default_factory=list)  # hashes of recipients
    last_fault: str = "it has not been tried yet"

    @classmethod
    def new(cls, market: str | None, message: str) -> Self:
        now = datetime.now(UTC)
        return cls(f"{now:%Y%m%dT%H%M%S%f}-{secrets.token_hex(4)}.json", market, message, now.timestamp())

    def save(self, home: Home) -> None:
        with replacing(home.outbox / self.name) as draft:
            draft.write_text(json.dumps(asdict(self)), encoding="utf-8")

    def remove(self, home: Home) -> None:
        (home.outbox / self.name).unlink(missing_ok=True)


def waiting_alerts(home: Home) -> list[Alert]:
    """The oldest first."""
    alerts = []
    for path in sorted(home.outbox.glob("[!.]*.json")):
        with suppress(OSError, ValueError):  # It has just been delivered, or this reader may not see it.
            alerts.append(Alert(**json.loads(path.read_text(encoding="utf-8"))))
    return alerts

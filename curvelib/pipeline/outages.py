"""A remote folder that has been failing since some moment, and when to try something again."""

import time
from datetime import UTC, datetime
from typing import Self

from pydantic import BaseModel

# Another try is due after this share of the time since the first, and at least so often.
_PAUSE_SHARE, _LONGEST_PAUSE_SECONDS = 0.1, 600


def is_retry_due(since_seconds: float, tried_at_seconds: float) -> bool:
    now = time.time()
    return now - tried_at_seconds >= min(_PAUSE_SHARE * (now - since_seconds), _LONGEST_PAUSE_SECONDS)


class Outage(BaseModel):
    fault: str
    since_seconds: float
    tried_at_seconds: float

    @classmethod
    def after(cls, earlier: Self | None, fault: str) -> Self:
        now = time.time()
        return cls(fault=fault, since_seconds=earlier.since_seconds if earlier else now, tried_at_seconds=now)

    @property
    def age_seconds(self) -> float:
        return time.time() - self.since_seconds

    def describe(self, effect: str) -> str:
        return f"{effect}, since {datetime.fromtimestamp(self.since_seconds, UTC):%Y-%m-%d %H:%M} UTC: {self.fault}"

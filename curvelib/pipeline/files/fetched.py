"""What is kept with a downloaded file: whom to credit, and which of its dates to read."""

from datetime import date

import pandas as pd
from pydantic import BaseModel

Span = tuple[date, date]  # both ends are included

OTHER_DATES = "a date that was not asked for, or is already stored"


class Fetched(BaseModel, frozen=True):
    feed: str
    credit: str = ""
    spans: tuple[Span, ...] | None = None  # None: every date
    copy_of: str | None = None  # the hash of the stored file that this one repeats, in another wrapping

    def leaves_out(self, dates: pd.Series) -> pd.Series:
        """A row with no date stays, so that it is quarantined in plain sight."""
        is_kept = dates.isna() | (self.spans is None)
        for first, last in self.spans or ():
            is_kept |= dates.between(pd.Timestamp(first), pd.Timestamp(last))
        return ~is_kept

"""Stage the files that nobody named: those in the inbox, and downloads. A bad one never holds up the rest."""

import logging
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from curvelib.bonds import is_business_day
from curvelib.errors import StoreError
from curvelib.orchestration.inbox import date_in_name
from curvelib.pipeline.ingest import StagedFile, ingest_file
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run
from curvelib.store import open_private

log = logging.getLogger(__name__)


def take_file(run: Run, path: Path, position: int) -> StagedFile | FileOutcome:
    """A file with no date of its own gets the one in its name, and never the run's: it may be late or early."""
    try:
        file = ingest_file(run, path, date_in_name(path), position)
    except (StoreError, OSError):
        raise
    except Exception as error:
        log.exception("%s could not be read", path.name)
        return FileOutcome(path.name, "refused", reason=f"it could not be read: {error!r}")
    if isinstance(file, FileOutcome):
        if file.reason and "--date" in file.reason:
            reason = "its quotes have no date: put the trade date in its name, as in prices-2021-03-04.csv"
            return FileOutcome(path.name, "refused", reason=reason)
        return file
    if file.assumed_date and (doubt := _doubt_date(run, file.sha256, file.assumed_date)):
        return FileOutcome(path.name, "refused", reason=f"its name says {file.assumed_date}, but {doubt}")
    return file


def _doubt_date(run: Run, sha256: str, day: date) -> str | None:
    if day > datetime.now(ZoneInfo(run.settings.schedule.time_zone)).date():
        return "that is in the future"
    if not is_business_day(np.datetime64(day), run.settings.conventions):
        return "the market was closed"
    with open_private(run.home) as database:
        others = database.records(
            "orchestration/other_dates", market=run.market, sha256=sha256, assumed_date=day
        )
    if others:
        return f"the same file is stored for {others[0]['assumed_date']}: retract that one if it is wrong"
    return None

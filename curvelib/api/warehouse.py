"""The commands, from Python."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from curvelib.api.arguments import (
    DateLike,
    Files,
    PathLike,
    as_date,
    as_model_names,
    as_optional_date,
    as_paths,
)
from curvelib.errors import ConfigError, FitError
from curvelib.home import Home
from curvelib.models import Curve, curve_from_json
from curvelib.pipeline.local import Progress, core_count, run_locally, silent
from curvelib.pipeline.outcomes import RunSummary
from curvelib.pipeline.plan import DateRange
from curvelib.pipeline.retract import retract_file
from curvelib.pipeline.runs import Run
from curvelib.store import open_published
from curvelib.store.queries import query


class Warehouse:
    """One home folder: the given one, else `CURVELIB_HOME`, else `./warehouse`."""

    def __init__(self, home: PathLike | None = None) -> None:
        self._home = Home.locate(home)

    @property
    def home(self) -> Path:
        return self._home.path

    def ingest(
        self, market: str, files: Files, *, date: DateLike | None = None, progress: Progress | None = None
    ) -> RunSummary:
        """Read, validate and store files, and publish their quotes. `date` dates a file that has none."""
        paths, assumed_date = as_paths(files), as_optional_date(date)
        run = Run.start(self._home, market, model_names=[])
        return run_locally(run, paths, assumed_date=assumed_date, progress=progress or silent)

    def run(
        self,
        market: str,
        files: Files = (),
        *,
        date: DateLike | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        models: str | Iterable[str] | None = None,
        jobs: int | None = None,
        force: bool = False,
        progress: Progress | None = None,
    ) -> RunSummary:
        """Ingest the files, fit every date whose inputs or settings changed, and publish.

        `date`, or `start` and `end` (both included), limit the dates. `force` refits unchanged ones too.
        `jobs` is the most worker processes to use, by default one for each core. A refused file or a day
        with no curve does not raise: see `RunSummary.succeeded`.
        """
        paths, day = as_paths(files), as_optional_date(date)
        dates = DateRange(day or as_optional_date(start), day or as_optional_date(end))
        if day and (start or end):
            raise ConfigError("give one date or a range of dates, not both")
        if dates.first and dates.last and dates.first > dates.last:
            raise ConfigError(f"the range starts on {dates.first}, after it ends on {dates.last}")
        if jobs is not None and jobs < 1:
            raise ConfigError("jobs must be at least 1")
        return run_locally(
            Run.start(self._home, market, as_model_names(models)),
            paths,
            assumed_date=day,
            dates=dates,
            force=force,
            jobs=jobs or core_count(),
            progress=progress or silent,
        )

    def retract(
        self, market: str, file: PathLike, *, date: DateLike | None = None, progress: Progress | None = None
    ) -> RunSummary:
        """Withdraw an ingested file, refit what it touched, and publish.

        `file` is its path or, if that is gone, its name or its hash. `date` is the one that it was given, if any.
        """
        return retract_file(
            self._home, market, Path(file), as_optional_date(date), core_count(), progress or silent
        )

    def sql(self, text: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Query the published store, read-only. `parameters` fill `?` or `$name`."""
        with query(self._home, text, parameters) as result:
            return result.df()

    def status(self) -> pd.DataFrame:
        """One row for each market: its latest curve, and counts of gaps, failures and quarantined rows."""
        with open_published(self._home) as database:
            return database.run("status/markets").df()

    def report(
        self, market: str | None = None, *, date: DateLike | None = None, out: PathLike | None = None
    ) -> Path:
        """Write the HTML report, by default of every market's latest curve, and return its path."""
        from curvelib.report import write_report

        return write_report(self._home, market, as_optional_date(date), Path(out) if out else None)

    def curve(self, market: str, date: DateLike, model: str = "best") -> Curve:
        """A stored curve, exactly as it was fitted. Raises FitError, with the reason, if there is none."""
        day = as_date(date)
        with open_published(self._home) as database:
            fits = database.records("status/stored_curve", market=market, curve_date=day, model=model)
        if not fits:
            raise FitError(f"the store has no {model} curve for {market} on {day}")
        if fits[0]["status"] != "ok":
            raise FitError(f"{model} is {fits[0]['status']} for {market} on {day}: {fits[0]['reason']}")
        return curve_from_json(fits[0]["curve_state"])

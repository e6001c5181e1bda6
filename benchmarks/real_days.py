"""Some of the real days, read, validated, screened and weighed by the pipeline's own steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from curvelib.home import Home
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.fit import weigh_batch
from curvelib.pipeline.plan import DateRange, plan_batches
from curvelib.pipeline.review import review_days
from curvelib.pipeline.runs import Run
from curvelib.pipeline.samples import Day, build_days
from curvelib.pipeline.sequence import store_files

FILES = {
    "us": ("fedinvest_*.csv.gz",),
    "uk": ("dmo_issuance_history.csv", "dmo_prices_*.xlsx"),
    "br": ("NegT*.zip",),
    "tw": ("bonds.csv", "trades_*.csv"),
}


def is_wednesday(day: date) -> bool:
    return day.weekday() == 2


@dataclass(frozen=True)
class _ChosenDates(DateRange):
    is_chosen: Callable[[date], bool] = is_wednesday

    def __contains__(self, day: date) -> bool:
        return self.is_chosen(day)


def plan_real_days(run: Run, data: Path, is_chosen: Callable[[date], bool] = is_wednesday) -> list[Batch]:
    """Store all the market's files, and stage the chosen dates alone."""
    paths = [path for pattern in FILES[run.market] for path in sorted((data / run.market).glob(pattern))]
    store_files(run, paths, None)
    review_days(run)
    dates = _ChosenDates(is_chosen=is_chosen)
    return plan_batches(run, dates, weigh_range=dates)


def real_days(
    home: Path, data: Path, market: str, is_chosen: Callable[[date], bool] = is_wednesday
) -> Iterator[Day]:
    """What the models would be given on each chosen date."""
    run = Run.start(Home.locate(home), market)
    for batch in plan_real_days(run, data, is_chosen):
        weigh_batch(run, batch)
        quotes = batch.read("usable_quotes").to_pandas()
        yield from build_days(quotes, [day.curve_date for day in batch.days], run.settings)
    run.clean_up()

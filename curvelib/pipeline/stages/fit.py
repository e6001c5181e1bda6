"""Fit each model to each date. A date's fits never depend on another date's fit, so workers take them in any order."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from curvelib.config import MarketSettings
from curvelib.fields import PUBLISHED_DTYPES
from curvelib.models import ModelSettings, fit_model
from curvelib.models.examples import par_bonds
from curvelib.pipeline.bases import bases_from
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.result_tables import Results
from curvelib.pipeline.runs import Run
from curvelib.pipeline.samples import Day, build_days
from curvelib.pipeline.state import Due, Hashes, Key, Stage, changed_settings, fingerprint
from curvelib.tuning import one_thread


@dataclass
class Fit(Stage):
    name = "fit"
    is_forced = True

    prepared: Hashes  # what each date is prepared from, or is about to be
    unprepared: Hashes  # those that are about to be

    def reads(self) -> Hashes:
        """The run's models on its dates, and any other model whose fit is from an earlier version."""
        run = self.run
        models = {name: model_hash(model) for name, model in {**run.other_models, **run.models}.items()}
        bond_days = {
            Key(day) for (day,) in self.query("prepare/bond_days").fetchall()
        } - self.unprepared.keys()
        asked = [
            Key(key.day, name)
            for key in self.prepared
            for name in run.models
            if not (name in run.par_day_models and key in bond_days)
        ]
        old = [key for key, made in self.state.stored.items() if made.versions != run.versions[self.name]]
        return {
            key: fit_hash(self.prepared[Key(key.day)], models[key.part])
            for key in [*asked, *old]
            if key.day and key.day in run.dates and key.part in models and Key(key.day) in self.prepared
        }

    def make(self, due: Due) -> None:
        """Workers make the fits, with `fit_batch`. Those of other models and dates stay, and go with their dates."""


def model_hash(model: ModelSettings) -> str:
    return fingerprint(changed_settings(model, without={"competes"}))


def fit_hash(prepared_hash: str, model_hash: str) -> str:
    """In two parts, so that SQL can tell a stale fit, and the loader why one is replaced."""
    return f"{prepared_hash}/{model_hash}"


def days_of(batch: Batch, settings: MarketSettings) -> Iterator[Day]:
    """What the models see on each of the batch's dates."""
    quotes = batch.read("quotes").to_pandas(date_as_object=False)
    quotes = quotes.astype(PUBLISHED_DTYPES)
    held_dates = [day.curve_date for day in batch.days if day.is_held]
    dates, bases = [day.curve_date for day in batch.days], None
    if base := settings.origin.spread_to:
        bases = bases_from(batch.read("bases"), base, [*dates, *quotes["quote_date"].dt.date.unique()])
    return build_days(quotes, dates, settings, held_dates, bases)


def fit_batch(run: Run, batch: Batch) -> None:
    load_solvers()  # First, so that the limit on threads reaches SciPy's BLAS too.
    models = {**run.other_models, **run.models}
    results = Results(run.settings.conventions)
    with one_thread():
        for planned, day in zip(batch.days, days_of(batch, run.settings), strict=True):
            results.add_day(day)
            for name in planned.fits:
                if day.sample.has_par_rates or name not in planned.par_day_models:
                    results.fit(day, name, models[name], run.settings.gate)
            day.sample.forget_shared()
    for name, table in results.tables().items():
        batch.write(name, table)


@cache
def load_solvers() -> None:
    """What a process's first fit would wait for."""
    import_module("scipy.linalg")
    par_bonds().modified_durations  # noqa: B018  # Numba starts with its first kernel.


def warm_up_worker(run: Run) -> None:
    """Fit a made-up day, which loads the built-in models' kernels, or compiles them after an install.

    The command's own process takes the models from the first, so the two share that work.
    """
    load_solvers()
    for name, model in reversed(list(run.models.items())):
        if type(model).__module__.startswith("curvelib.") and name not in run.par_day_models:
            fit_model(par_bonds(), model, run.settings.gate)

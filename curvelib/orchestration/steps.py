"""The pipeline's steps as tasks: each takes and returns small JSON values, and runs in a process of its own."""

import logging
from datetime import date
from pathlib import Path
from typing import Any

from curvelib.errors import FitError, InputError
from curvelib.home import Home
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.fit import fit_batch
from curvelib.pipeline.ingest import StagedFile, ingest_file
from curvelib.pipeline.load import load_batches
from curvelib.pipeline.plan import DateRange, plan_batches
from curvelib.pipeline.runs import Run
from curvelib.pipeline.summary import summarise
from curvelib.pipeline.validate import validate_files
from curvelib.pipeline.weigh import weigh_batch
from curvelib.store import publish

log = logging.getLogger(__name__)

Handle = dict[str, Any]


def ingest(market: str, paths: list[str], day: str | None) -> Handle:
    run = Run.start(Home.locate(), market)
    assumed_date = date.fromisoformat(day) if day else None
    staged = []
    for position, path in enumerate(paths):
        file = ingest_file(run, Path(path), assumed_date, position)
        if isinstance(file, StagedFile):
            staged.append(file.model_dump(mode="json"))
        elif file.status == "refused":
            run.clean_up()
            raise InputError(f"{file.name} was refused: {file.reason}")
    return {"run_id": run.run_id, "day": day, "files": staged}


def validate(handle: Handle) -> Handle:
    for outcome in validate_files(_run(handle), [StagedFile(**file) for file in handle["files"]]):
        log.info(
            "%s: %d rows read, %d quarantined", outcome.name, outcome.rows_read, outcome.quarantined_rows
        )
    return handle | {"files": []}


def weigh(handle: Handle) -> list[str]:
    """Return the names of the batches to fit."""
    run = _run(handle)
    batches = plan_batches(run, _dates(handle))
    for batch in batches:
        weigh_batch(run, batch)
    return [batch.name for batch in batches]


def fit(handle: Handle, batch_name: str) -> None:
    run = _run(handle)
    fit_batch(run, Batch.resume(run, batch_name))


def load(handle: Handle, batch_names: list[str]) -> None:
    run = _run(handle)
    batches = [Batch.resume(run, name) for name in batch_names]
    load_batches(run, batches)
    publish(run.home)
    summary = summarise(run, [], batches, _dates(handle))
    run.clean_up()
    if summary.failure:
        raise FitError(summary.failure)


def _run(handle: Handle) -> Run:
    return Run.resume(Home.locate(), handle["run_id"])


def _dates(handle: Handle) -> DateRange:
    day = date.fromisoformat(handle["day"]) if handle["day"] else None
    return DateRange(day, day)

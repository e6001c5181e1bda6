"""A month of a run's dates, or a few sparse ones: the unit that a worker fits."""

from datetime import date
from pathlib import Path
from typing import Self

import pyarrow as pa
from pydantic import BaseModel

from curvelib.pipeline.runs import Run, staging_errors


class PlannedDay(BaseModel, frozen=True):
    curve_date: date
    prepared_from: str  # the hash of its inputs
    is_held: bool = False  # so that no later date's look-back takes its quotes
    fits: dict[str, str] = {}  # by model, what each is made from. Empty if the day is only to be prepared
    par_day_models: list[str] = []  # those that are skipped unless the day turns out to be of par rates


class Batch(BaseModel, frozen=True):
    folder: Path
    days: tuple[PlannedDay, ...]

    @classmethod
    def create(cls, run: Run, name: str, days: list[PlannedDay]) -> Self:
        batch = cls(folder=run.folder / name, days=tuple(days))
        with staging_errors():
            batch.folder.mkdir(exist_ok=True)
            (batch.folder / "batch.json").write_text(batch.model_dump_json(), encoding="utf-8")
        return batch

    @classmethod
    def resume(cls, run: Run, name: str) -> Self:
        saved = cls.model_validate_json((run.folder / name / "batch.json").read_text(encoding="utf-8"))
        return cls(folder=run.folder / name, days=saved.days)  # A worker may mount the home elsewhere.

    @property
    def name(self) -> str:
        return self.folder.name

    def write(self, table_name: str, table: pa.Table) -> None:
        with staging_errors(), pa.ipc.new_file(str(self._path(table_name)), table.schema) as file:
            file.write_table(table)

    def read(self, table_name: str) -> pa.Table:
        with pa.OSFile(str(self._path(table_name))) as file:
            return pa.ipc.open_file(file).read_all()

    def _path(self, table_name: str) -> Path:
        """Each file is read once, soon and whole, so it is not worth encoding."""
        return self.folder / f"{table_name}.arrow"

"""Run a suite of Great Expectations over a frame, and say which rows failed each check."""

import gc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curvelib.checks.preloading import VALIDATOR
from curvelib.workers import call_where_loaded

# Only `unexpected_index_list` names every failed row: the list of values stops at 200.
_RESULT_FORMAT = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}
_PASSING_EMPTY_CELLS = (
    "ExpectColumnValuesToBeBetween",
    "ExpectColumnValuesToBeInSet",
    "ExpectColumnValuesToBeNull",
)
# Great Expectations leaves its batches in reference cycles. Collecting them is slow, so it waits for this many rows.
_ROWS_WORTH_COLLECTING = 100_000
_rows_since_collecting = 0


@dataclass(frozen=True)
class Expectation:
    """What is expected of each row of a frame."""

    name: str
    # A class of `great_expectations.expectations`, by name, so that declaring a check imports nothing.
    kind: str
    arguments: Mapping[str, Any]
    # Why a row failed, with `{column}` standing for its values.
    reason: str

    @property
    def columns(self) -> list[str]:
        return [value for key, value in self.arguments.items() if key in ("column", "column_A", "column_B")]

    def has_values_to_test(self, frame: pd.DataFrame) -> bool:
        """Most expectations pass over empty cells, and a file leaves most columns empty."""
        passes_empty = (
            self.kind in _PASSING_EMPTY_CELLS
            or self.arguments.get("ignore_row_if") == "either_value_is_missing"
        )
        return not (passes_empty and any(name in frame and frame[name].isna().all() for name in self.columns))

    def explain(self, failed: pd.DataFrame) -> pd.Series:
        """The reason for each of these rows."""
        columns = [column for _, column, _, _ in Formatter().parse(self.reason) if column]
        values = failed[columns].to_numpy(dtype=object)
        reasons = [self.reason.format_map(dict(zip(columns, map(_show, row), strict=True))) for row in values]
        return pd.Series(reasons, failed.index, dtype="str")


def failed_positions(frame: pd.DataFrame, checks: Sequence[Expectation]) -> dict[str, NDArray[np.intp]]:
    """For each check by name, the positions of the rows that fail it. One pass over the whole frame."""
    tested = [check for check in checks if check.has_values_to_test(frame)]
    # An expectation copies every column of the rows that it selects, so it is given only those that are checked.
    named = {name for check in tested for name in check.columns}
    frame = frame[[column for column in frame.columns if column in named]]
    failed = call_where_loaded(VALIDATOR, _run_suite, frame, tested)
    return {check.name: failed.get(check.name, np.empty(0, dtype=np.intp)) for check in checks}


def _run_suite(frame: pd.DataFrame, checks: Sequence[Expectation]) -> dict[str, NDArray[np.intp]]:
    # Importing Great Expectations takes seconds, so only a command that validates pays for it.
    import great_expectations as gx
    from great_expectations.data_context.types import base

    _collect_earlier_batches(len(frame))
    context = gx.get_context(
        project_config=base.DataContextConfig(
            store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            analytics_enabled=False,
            progress_bars=base.ProgressBarsConfig(globally=False),
        ),
        mode="ephemeral",
    )
    asset = context.data_sources.add_pandas("curvelib").add_dataframe_asset("rows")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch(
        {"dataframe": frame.reset_index(drop=True)}
    )
    expectations = [
        getattr(gx.expectations, check.kind)(**check.arguments, meta={"name": check.name}) for check in checks
    ]
    outcome = batch.validate(gx.ExpectationSuite("checks", expectations), result_format=_RESULT_FORMAT)
    # Results come back grouped by column, not in the suite's order.
    results = {result["expectation_config"].meta["name"]: result for result in outcome.results}
    return {check.name: _positions(check, results[check.name]) for check in checks}


def _collect_earlier_batches(row_count: int) -> None:
    global _rows_since_collecting
    if _rows_since_collecting > _ROWS_WORTH_COLLECTING:
        gc.collect()
        _rows_since_collecting = 0
    _rows_since_collecting += row_count


def _positions(check: Expectation, result: Any) -> NDArray[np.intp]:
    # An expectation that could not run, as on a missing column, lists no rows. That must not read as a pass.
    if "unexpected_count" not in result.result:
        raise RuntimeError(f"the check {check.name} could not run: {result.exception_info}")
    return np.array(result.result["unexpected_index_list"], dtype=np.intp)


def _show(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return f"{value:.10g}" if isinstance(value, float) else str(value)

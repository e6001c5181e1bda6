"""Estimate the term-premium model at each complete month's end, from the published curves until then.

The macro `term_premia` applies the estimates. So a market that uses another's stores only that one's name, and is
never behind it.
"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models import curve_from_json
from curvelib.models.term_premia import (
    FEWEST_MONTH_ENDS,
    TENOR_MONTHS,
    estimate_premia,
    with_early_short_rates,
)
from curvelib.pipeline.month_ends import MonthEnd, month_ends, month_number
from curvelib.pipeline.state import Due, Hashes, Key, Stage, fingerprint

_ZEROS, _ESTIMATE = "zeros", "estimate"
_MATRIX = pa.list_(pa.list_(pa.float64()))
_FORMULA_ZEROS = pa.schema({"curve_date": pa.date32(), "zero_pcts": pa.list_(pa.float64())})
_ESTIMATES = pa.schema(
    dict.fromkeys(["through", "known_day", "next_due_day"], pa.date32())
    | dict.fromkeys(["factor_weights", "fitted_loadings", "expected_loadings"], _MATRIX)
    | {"policy_rate_months": pa.int32(), "reason": pa.string()}
)


class TermPremia(Stage):
    name = "term_premia"

    def reads(self) -> Hashes:
        if not self._curves:
            return {}
        is_long = len(self._month_ends) >= FEWEST_MONTH_ENDS
        zeros = {
            Key(day, _ZEROS): curve["curve_hash"]
            for day, curve in self._curves.items()
            if curve["formula"] or ((is_long or curve["is_imported"]) and not curve["is_short"])
        }
        return {Key(): fingerprint(self._market_row), **zeros, **dict(self._estimate_hashes())}

    def make(self, due: Due) -> None:
        self.query("term_premia/forget_market")
        if self._curves:
            self.query("term_premia/store_market", **self._market_row)
        if zeros := due.of_part(_ZEROS):
            self._store_zeros(zeros)
        if estimates := due.of_part(_ESTIMATE):
            self.query("term_premia/forget_estimates", curve_dates=estimates.dates)
            self._store_estimates(set(estimates.changed_dates))

    @cached_property
    def _curves(self) -> dict[date, dict[str, Any]]:
        curves = self.database.records("term_premia/curves", market=self.run.market)
        return {curve["curve_date"]: curve for curve in curves}

    @cached_property
    def _month_ends(self) -> list[MonthEnd]:
        """Those that reach ten years."""
        ends = month_ends(pa.array(self._curves, pa.date32()).to_numpy(False), self.run.settings.conventions)
        return [
            end for end in ends if self._curves[end.day]["formula"] or not self._curves[end.day]["is_short"]
        ]

    @property
    def _market_row(self) -> dict[str, Any]:
        lender = self.run.settings.term_premia.term_premia_from
        return {
            "lender": None if lender == self.run.market else lender,
            "last_date": max(self._curves),
            "month_end_count": len(self._month_ends),
        }

    @cached_property
    def _policy_pct(self) -> Floats:
        """For each month end. NaN where there is none."""
        rates = {month_number(day): rate for day, rate in self.query("term_premia/policy_rates").fetchall()}
        return np.array([rates.get(end.month, np.nan) for end in self._month_ends])

    @cached_property
    def _early_count(self) -> int:
        return sum(end.day < self.run.settings.term_premia.policy_rate_before for end in self._month_ends)

    def _estimate_hashes(self) -> Iterator[tuple[Key, str]]:
        """Each takes in the one before, so a change to a month outdates the estimates from then on, and no others."""
        if self._market_row["lender"]:
            return
        so_far = ""
        for at, end in enumerate(self._month_ends):
            so_far = fingerprint(so_far, end.day, self._curves[end.day]["curve_hash"], at < self._early_count)
            if at + 1 >= FEWEST_MONTH_ENDS:
                yield Key(end.day, _ESTIMATE), fingerprint(so_far, end.known_day, end.next_due_day)
            so_far += str(self._policy_pct[at])

    def _store_zeros(self, due: Due) -> None:
        formulas = {day: self._curves[day]["formula"] for day in due.changed_dates}
        rows = [
            {"curve_date": day, "zero_pcts": _formula_zeros_pct(state)}
            for day, state in formulas.items()
            if state
        ]
        others = [day for day, state in formulas.items() if not state]
        with self.database.registered_tables({"formula_zeros": pa.Table.from_pylist(rows, _FORMULA_ZEROS)}):
            self.query("term_premia/store_zeros", forgotten=due.dates, curve_dates=others)

    def _store_estimates(self, through_dates: set[date]) -> None:
        if not through_dates:
            return
        ends = self._month_ends
        stored = self.database.arrow(
            "term_premia/zeros_on", market=self.run.market, curve_dates=[end.day for end in ends]
        )
        zeros_pct = np.stack(stored["zero_pcts"].to_numpy())
        rows = [
            self._estimate(zeros_pct[: at + 1]) for at, end in enumerate(ends) if end.day in through_dates
        ]
        with self.database.registered_tables({"estimates": pa.Table.from_pylist(rows, _ESTIMATES)}):
            self.query("term_premia/store_estimates")

    def _estimate(self, zeros_pct: Floats) -> dict[str, Any]:
        """The row of the estimate on these, the first month ends."""
        *_, last = ends = self._month_ends[: len(zeros_pct)]
        # A month's mean policy rate comes out after its last curve, so the estimate must do without it.
        policy_pct = np.append(self._policy_pct[: len(ends) - 1], np.nan)
        zeros_pct, replaced_count = with_early_short_rates(zeros_pct, policy_pct, self._early_count)
        row = asdict(last) | {"through": last.day, "policy_rate_months": replaced_count}
        try:
            model = estimate_premia(np.array([end.month for end in ends]), zeros_pct)
        except FitError as error:
            return row | {"reason": str(error)}
        return row | {name: matrix.tolist() for name, matrix in vars(model).items()}


def _formula_zeros_pct(curve_state: str) -> Floats:
    return replace(curve_from_json(curve_state), longest_years=10.0).zero_pct(TENOR_MONTHS / 12)

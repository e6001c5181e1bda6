"""Write a market's days and fits. Whatever a write replaces is kept on record first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from curvelib.store.database import Database


@dataclass(frozen=True)
class FitWriter:
    database: Database
    market: str
    run_id: str
    now: datetime

    def replace_days(self, tables: Mapping[str, Any]) -> None:
        """Store Arrow tables named days, bond_quotes, fits, parameters, bond_fits and curves."""
        staged = {f"staged_{name}": table for name, table in tables.items()}
        with self.database.transaction(), self.database.registered_tables(staged):
            self._retire(self.database.arrow("load/replaced_fits", market=self.market))
            self._run("load/days")
            self._run("load/fits")

    def drop_days(self, curve_dates: Sequence[date]) -> None:
        with self.database.transaction():
            self._retire(
                self.database.arrow("load/dropped_fits", market=self.market, curve_dates=curve_dates)
            )
            self._run("load/drop_days", curve_dates=curve_dates)

    def hold_curves(self, fits: Any) -> None:
        """Withdraw the curves of these ok fits, given by curve_date and model, from all that is published."""
        with self.database.transaction(), self.database.registered_tables({"moving": fits}):
            self._run("verdicts/hold_curves")

    def lift_holds(self, fits: Any) -> None:
        with self.database.transaction(), self.database.registered_tables({"moving": fits}):
            self._run("verdicts/lift_holds")

    def _retire(self, outgoing: Any) -> None:
        if len(outgoing):
            self.lift_holds(
                outgoing
            )  # A held curve goes on record like any other, and its hold ends with it.
            with self.database.registered_tables({"outgoing": outgoing}):
                self._run("load/retire_fits")

    def _run(self, sql_name: str, **parameters: Any) -> None:
        self.database.run(sql_name, market=self.market, run_id=self.run_id, now=self.now, **parameters)

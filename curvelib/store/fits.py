"""Write a market's days and fits. Whatever a write changes is kept on record first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import uuid4

from curvelib.store.database import Database


@dataclass(frozen=True)
class FitWriter:
    database: Database
    market: str
    run_id: str

    def replace_days(self, tables: Mapping[str, Any]) -> None:
        """Store Arrow tables named days, fits, parameters, priced_bonds, bond_errors and curves."""
        staged = {f"staged_{name}": table for name, table in tables.items()}
        with self.database.transaction(), self.database.registered_tables(staged):
            outgoing = self.database.arrow("load/replaced_fits", market=self.market)
            self._retire(outgoing)
            self._run("load/days")
            self._run("load/fits", load_id=uuid4())
            if len(outgoing):
                self._forget_revisions_that_moved_nothing()

    def drop_days(self, curve_dates: Sequence[date], *, is_imported: bool = False) -> None:
        """A market may go from quotes to imported curves, or back, so a date of the other kind stays."""
        with self.database.transaction():
            self._run("load/dropped_days", curve_dates=curve_dates, is_imported=is_imported)
            self._retire(self.database.arrow("load/dropped_fits", market=self.market))
            self._run("load/drop_days")

    def hold_curves(self, fits: Any) -> None:
        """Withdraw the curves of these ok fits, given by curve_date and model, from all that is published."""
        with self.database.transaction(), self.database.registered_tables({"moving": fits}):
            self._run("choose/hold_curves")

    def lift_holds(self, fits: Any) -> None:
        with self.database.transaction(), self.database.registered_tables({"moving": fits}):
            self._run("choose/lift_holds")

    def _retire(self, outgoing: Any) -> None:
        if len(outgoing):
            # A held curve goes on record like any other, and its hold ends with it.
            self.lift_holds(outgoing)
            with self.database.registered_tables({"outgoing": outgoing}):
                self._run("load/retire_fits")

    def _forget_revisions_that_moved_nothing(self) -> None:
        identical = self.database.arrow("load/identical_fits", market=self.market, now=self.database.now)
        with self.database.registered_tables({"identical": identical}):
            self._run("load/forget_revisions")

    def _run(self, sql_name: str, **parameters: Any) -> None:
        self.database.run(
            sql_name, market=self.market, run_id=self.run_id, now=self.database.now, **parameters
        )

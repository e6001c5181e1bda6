"""Give each date the curve of the latest imported file that has one, under the market's conventions."""

from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, settlement_dates
from curvelib.models import curve_from_json
from curvelib.pipeline.curve_rows import CurveRows
from curvelib.pipeline.result_tables import tables_from_rows
from curvelib.pipeline.state import Due, Hashes, Stage, by_date, changed_settings, fingerprint
from curvelib.store.conventions import store_conventions
from curvelib.store.fits import FitWriter

MODEL = "imported"
_DATES_AT_ONCE = 2000


class Imported(Stage):
    name = "imported"

    def reads(self) -> Hashes:
        conventions = self.run.settings.conventions
        curves: dict[date, str] = dict(self.query("imports/curve_hashes").fetchall())
        # A change to the settlement lag bears only on the dates from it on.
        rules = changed_settings(conventions, without={"settlement_changes"})
        settles = settlement_dates(np.array(list(curves), "datetime64[D]"), conventions).tolist()
        return by_date(
            (day, fingerprint(curves[day], rules, each)) for day, each in zip(curves, settles, strict=True)
        )

    def make(self, due: Due) -> None:
        run, dates = self.run, due.changed_dates
        writer = FitWriter(self.database, run.market, run.run_id)
        writer.drop_days(due.gone_dates, is_imported=True)
        for first in range(0, len(dates), _DATES_AT_ONCE):
            some_dates = dates[first : first + _DATES_AT_ONCE]
            days = self.database.records("imports/curves_on", market=run.market, curve_dates=some_dates)
            writer.replace_days(_tables(days, run.settings.conventions))
            store_conventions(self.database, run.settings.conventions, some_dates)


def _tables(days: list[dict[str, Any]], conventions: Conventions) -> dict[str, pa.Table]:
    rows: dict[str, list[dict[str, Any]]] = {"days": [], "fits": [], "parameters": [], "curves": []}
    dates = np.array([day["curve_date"] for day in days], dtype="datetime64[D]")
    for day, curve_date, settles in zip(days, dates, settlement_dates(dates, conventions), strict=True):
        key = {"curve_date": day["curve_date"], "model": MODEL}
        rows["days"].append(key | {"settlement_date": settles.item()})
        fit = {"family": MODEL, "status": "ok", "bond_count": 0, "cause": "inputs"}
        rows["fits"].append(key | fit | {"curve_state": day["curve_state"]})
        rows["parameters"] += [key | parameter for parameter in day["parameters"]]
        rows["curves"].append(
            key | CurveRows(curve_date, settles, conventions).row(curve_from_json(day["curve_state"]))
        )
    tables = tables_from_rows(rows)
    imported_days = tables["days"].append_column("is_imported", pa.array([True] * len(days)))
    return tables | {"days": imported_days}

"""Choose what each date publishes: which model is best, and whether its curves are held. This refits nothing."""

from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from curvelib.models import Candidate, choose_best
from curvelib.pipeline.state import Due, Hashes, Stage, by_date, changed_settings, fingerprint, on_dates
from curvelib.store.fits import FitWriter


class Choose(Stage):
    name = "choose"

    def reads(self) -> Hashes:
        rules = fingerprint(changed_settings(self.run.settings.best))
        days = self._days.select(["curve_date", "fits_hash"]).to_pydict()
        return by_date((day, fingerprint(rules, fits)) for day, fits in zip(*days.values(), strict=True))

    def make(self, due: Due) -> None:
        run = self.run
        days = on_dates(self._days, due.changed_dates)
        models = [
            choose_best(
                [Candidate(**each) for each in day["candidates"]],
                run.settings.best,
                has_par_rates=bool(day["has_par_rates"]),
                has_lookback=run.settings.lookback.lookback_days > 0,
            )
            for day in days.to_pylist()
        ]
        with self.database.registered_tables(
            {"choices": days.append_column("model", pa.array(models, pa.string()))}
        ):
            self.query("choose/store", now=self.database.now)
        if len(misplaced := self.database.arrow("choose/misplaced_curves", market=run.market)):
            writer = FitWriter(self.database, run.market, run.run_id)
            writer.hold_curves(misplaced.filter(pc.field("is_to_hold")))
            writer.lift_holds(misplaced.filter(~pc.field("is_to_hold")))

    @cached_property
    def _days(self) -> pa.Table:
        run = self.run
        return self.database.arrow(
            "choose/candidates", market=run.market, competing=list(run.competing_models)
        )

"""Gather each date's sample: its own priced quotes, and those of its look-back that are not held."""

from dataclasses import replace
from datetime import date
from functools import cached_property

from curvelib.pipeline.state import Due, Hashes, Stage, by_date
from curvelib.pipeline.windows import PricedHistory
from curvelib.store.fits import FitWriter


class Prepare(Stage):
    name = "prepare"
    version = 2

    def reads(self) -> Hashes:
        return by_date(self.history.sample_hashes(self.windows).items())

    def make(self, due: Due) -> None:
        """Workers make the changed dates, with their fits."""
        FitWriter(self.database, self.run.market, self.run.run_id).drop_days(due.gone_dates)

    @cached_property
    def history(self) -> PricedHistory:
        history = PricedHistory.read(self.database, self.run.market, self.run.settings)
        return history if self.run.base_curves is None else replace(history, base_curves=self.run.base_curves)

    @cached_property
    def windows(self) -> dict[date, list[date]]:
        """A day past the last quote has a curve only once someone has asked for it."""
        asked = [self.run.dates.last, *(key.day for key in self.state.stored)]
        return self.history.windows(through=max(filter(None, asked), default=date.min))

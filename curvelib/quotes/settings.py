"""The keys of a market's settings that choose and weigh its bonds."""

from datetime import date
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from curvelib.bonds.arrays import Mask, as_dates
from curvelib.settings_table import SettingsTable

DayCheckName = Literal["units_change", "stale_holiday", "holiday", "repeated_prices", "count_collapse"]

EXCLUDED = "excluded in the settings"
_USUAL_MIN_YEARS = 0.25


class Exclusion(SettingsTable):
    """Keeps one bond out of the fit. Both dates are inclusive, and either may be left open."""

    bond_id: str
    from_date: date | None = Field(default=None, alias="from")
    to_date: date | None = Field(default=None, alias="to")
    reason: str | None = None

    @model_validator(mode="after")
    def _refuse_reversed_dates(self) -> Self:
        if self.from_date and self.to_date and self.from_date > self.to_date:
            raise ValueError(f"'from' ({self.from_date}) is after 'to' ({self.to_date})")
        return self

    def covers(self, bond_ids: ArrayLike, dates: ArrayLike) -> Mask:
        """Whether it keeps out each of these bonds on each of these dates. The two broadcast."""
        first, last = np.datetime64(self.from_date or date.min), np.datetime64(self.to_date or date.max)
        days = as_dates(dates)
        return np.asarray((np.asarray(bond_ids) == self.bond_id) & (days >= first) & (days <= last))


class QualitySettings(SettingsTable):
    # Shorter bonds are priced but not fitted.
    min_years: float = Field(default=_USUAL_MIN_YEARS, ge=0)
    # False: never drop a bond for its residual.
    outliers: bool = True
    # A bond nearer than this to the other bonds' curve is kept, whatever the screen finds.
    least_outlier_bp: float = Field(default=0, ge=0)
    exclude: tuple[Exclusion, ...] = ()
    # A day that fails one of these is not fitted. Any other failure only warns.
    blocking_checks: tuple[DayCheckName, ...] = ("units_change", "stale_holiday")
    fit_bills: bool = False
    # True: a bond that a file calls callable, with no call date, can be called only in its last six months.
    callable_means_par_call: bool = False
    # The floor on a bid-ask spread, per 100 face: a spread of zero would take all the weight.
    price_tick: float = Field(default=1 / 128, gt=0)

    @property
    def min_par_years(self) -> float:
        """The default is for bonds near redemption, whose yields are noise. A short par rate is not."""
        return 0 if self.min_years == _USUAL_MIN_YEARS else self.min_years

    def exclusion_notes(self, bond_ids: ArrayLike, dates: ArrayLike) -> NDArray[Any]:
        """What the first entry of `exclude` to cover each bond and date says, or "" where none does."""
        notes = np.full(np.broadcast(bond_ids, dates).shape, "", dtype=object)
        for each in reversed(self.exclude):
            notes[each.covers(bond_ids, dates)] = EXCLUDED + (f": {each.reason}" if each.reason else "")
        return notes

"""The keys of a market's settings that decide its verdicts. Changing one judges the days again, and refits nothing."""

from pydantic import Field, PositiveFloat

from curvelib.settings_table import SettingsTable

# A day is compared with this many trusted days, however many held ones lie between.
RECENT_DAYS = 20
# A curve that is further than this from the right one is wrong.
HARM_BP = 10


class VerdictSettings(SettingsTable):
    # False turns every hold into a warning.
    hold: bool = True
    # True lets a day's par rates and bonds be fitted together.
    mix_par_rates: bool = False
    # How many times its usual size a figure may be.
    warn_ratio: float = Field(default=4, gt=1)
    hold_ratio: float = Field(default=6, gt=1)
    # A fit's error above this holds even a first day. It grows with the level of rates.
    error_ceiling_bp: PositiveFloat = 20
    # The least change in one bond's spread to the curve that matters.
    warn_spread_bp: PositiveFloat = 4
    hold_spread_bp: PositiveFloat = 30
    # A fault that could move a rate by less than this holds no day. A noisy market's own scatter raises it.
    harm_bp: PositiveFloat = HARM_BP
    # The least amount, per 100 face, whose addition to every price is looked for.
    least_shift: PositiveFloat = 0.09
    # The loss of fewer bonds than this gives at most a warning.
    hold_lost_bonds: int = Field(default=1, ge=1)
    # The least move of the whole curve in a day that gives a warning.
    warn_move_bp: PositiveFloat = 15
    # How far the longest bond must reach, as a percentage of its usual maturity.
    warn_reach_pct: float = Field(default=90, ge=0, le=100)
    hold_reach_pct: float = Field(default=25, ge=0, le=100)

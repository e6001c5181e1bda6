"""How long a market's quotes stay usable."""

from pydantic import Field

from curvelib.models.window import AgeingSettings


class LookbackSettings(AgeingSettings):
    # Business days for which a quote stays usable.
    lookback_days: int = Field(default=0, ge=0, le=520)
    # False: only quoted dates get a curve, and the days between them are no gaps, as suits weekly quotes.
    fill_days: bool = True

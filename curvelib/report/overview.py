"""The report's first page: a row for each market, with whatever `needs_attention` says of it."""

from dataclasses import dataclass, field

from curvelib.pipeline.attention import Concern
from curvelib.report.chosen_markets import ShownMarket
from curvelib.store.database import Record


@dataclass(frozen=True)
class OverviewRow:
    name: str | None  # None for the whole home
    concerns: list[Concern]
    market: ShownMarket | None = None  # None too for a market that is late with its first file
    rates: dict[int, Record] = field(default_factory=dict)  # by months

    @property
    def move_period(self) -> str:
        """The shortest that has an earlier curve, since a market of weekly quotes has no day's move."""
        periods = (
            period
            for period in ("day", "week", "month")
            if any(rate[f"{period}_change_bp"] is not None for rate in self.rates.values())
        )
        return next(periods, "")


def overview_rows(
    markets: list[ShownMarket], key_rates: dict[str, list[Record]], concerns: list[Concern]
) -> list[OverviewRow]:
    """Those that need attention come first."""

    def concerns_of(name: str | None) -> list[Concern]:
        return [concern for concern in concerns if concern.market == name]

    unstored = dict.fromkeys(concern.market for concern in concerns if concern.market not in key_rates)
    rows = [OverviewRow(name, concerns_of(name)) for name in unstored]
    for market in sorted(markets, key=lambda market: (market.is_simulated, market.name)):
        rates = {
            rate["tenor_months"]: rate for rate in key_rates[market.name] if not rate["is_far_extrapolated"]
        }
        rows.append(OverviewRow(market.name, concerns_of(market.name), market, rates))
    return sorted(rows, key=lambda row: (row.name is not None, not row.concerns))

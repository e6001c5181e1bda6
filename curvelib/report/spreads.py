"""Which markets are set against each other, on which chart, and which is taken from which."""

from typing import Literal, NamedTuple

from curvelib.report.chosen_markets import ShownMarket

Chart = Literal["breakeven", "swap", "credit", "domestic", "foreign"]


class Spread(NamedTuple):
    chart: Chart
    market: str
    less: str


def spreads_of(own: ShownMarket, markets: list[ShownMarket]) -> list[Spread]:
    """Spreads that differ in size do not share a chart. One that desks quote has their sign on both markets' pages."""
    others = [other for other in markets if other.name != own.name and _can_compare(own, other)]
    found = [_quoted(own, other) or _quoted(other, own) or _between_peers(own, other) for other in others]
    return [spread for spread in found if spread]


def _can_compare(own: ShownMarket, other: ShownMarket) -> bool:
    if not (own.first_date and own.curve_date and other.first_date and other.curve_date):
        return False
    do_overlap = own.first_date <= other.curve_date and other.first_date <= own.curve_date
    return do_overlap and own.is_simulated == other.is_simulated


def _quoted(first: ShownMarket, second: ShownMarket) -> Spread | None:
    kinds, is_domestic = (first.kind, second.kind), _share_currency(first, second)
    if second.nominal_twin == first.name:
        return Spread("breakeven", first.name, second.name)
    if first.base == second.name or (is_domestic and kinds in [("issuer", "nominal"), ("issuer", "swap")]):
        return Spread("credit", first.name, second.name)
    if is_domestic and kinds == ("swap", "nominal"):
        return Spread("swap", first.name, second.name)
    return None


def _between_peers(own: ShownMarket, other: ShownMarket) -> Spread | None:
    if own.kind != other.kind:
        return None
    return Spread("domestic" if _share_currency(own, other) else "foreign", own.name, other.name)


def _share_currency(first: ShownMarket, second: ShownMarket) -> bool:
    return first.currency is not None and first.currency == second.currency

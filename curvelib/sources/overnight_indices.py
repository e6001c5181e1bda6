"""Refuse overnight-index swaps in a market with another fixed leg, where they would pass every other check."""

import re
from collections.abc import Collection, Iterator, Sequence

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions
from curvelib.errors import InputError
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.tenors import swap_ticker, tenors_inside

# How a heading or a ticker names the index of each built-in market.
_INDEX_NAMES = {
    "us_sofr": r"sofr|usosfr|usdsrois",
    "eu_estr": r"(?<![a-z])(€ ?str|e?uro ?str|este?r)(?![a-z])|eeswe|eurest",
    "uk_sonia": r"sonia|bpsws|gbp\w+ois",
}
_ANY_INDEX = r"(?<![a-z])ois(?![a-z])|overnight.index"
# A heading that names one of these too does not say which the rates are.
_OTHER_RATES = r"ibor|treasur|gilt|bund|government"
_OVERRULE = "If they do have this market's conventions, set self_check = false"


def refuse_overnight_swaps(
    read: Sequence[Grid], unread: Sequence[Grid], tenors: Collection[str], context: Context
) -> None:
    """Judge the tables of par rates that were `read`, with the tickers that any other sheet lists."""
    conventions, settings = context.conventions, context.settings
    if not settings.self_check:
        return
    texts = [text for grid in read for text in _descriptions(grid)]
    texts += [text for grid in unread for row in grid.top_rows for text in row if swap_ticker(text)]
    named = {market: text for market, names in _INDEX_NAMES.items() if (text := _naming(names, texts))}
    unsuited = [market for market in named if not _suits(market, conventions)]
    is_chosen_among_several = len(unsuited) < len(named) and (settings.keep_rows or settings.skip_rows)
    if unsuited and not is_chosen_among_several:
        raise InputError(
            f"'{named[unsuited[0]]}' shows overnight-index swaps whose conventions are not this market's: "
            f"give them to {unsuited[0]}. {_OVERRULE}"
        )
    sign = _naming(_ANY_INDEX, texts) if conventions.day_count.startswith(("30", "ACT/ACT")) else None
    weeks = sorted(tenor for tenor in tenors if tenor in ("1W", "2W", "3W"))
    if len(weeks) > 1 and conventions.day_count.startswith("30") and conventions.coupon_frequency == 2:
        sign = sign or ", ".join(weeks)  # No swap against an interbank rate is this short.
    if sign:
        raise InputError(
            f"'{sign}' shows overnight-index swaps, which do not accrue {conventions.day_count}: "
            f"give them to {', '.join(_INDEX_NAMES)} or a market like those. {_OVERRULE}"
        )


def _descriptions(grid: Grid) -> Iterator[str]:
    """Every text, but for the header of a column beside the tenors', such as the day's fixing."""
    for row in [[grid.name], *grid.top_rows]:
        worded = [text for text in row if any(map(str.isalpha, text))]
        tenors = tenors_inside(worded)
        texts = [worded[at] for at in tenors] if len(tenors) > 1 else worded
        if not re.search(_OTHER_RATES, " ".join(texts), re.IGNORECASE):
            yield from texts


def _naming(names: str, texts: Sequence[str]) -> str | None:
    return next((text for text in texts if re.search(names, text, re.IGNORECASE)), None)


def _suits(market: str, conventions: Conventions) -> bool:
    """Whether the conventions have that market's fixed leg, and not another index's calendar."""
    own = BUILT_IN_CONVENTIONS[market]
    other_calendars = {BUILT_IN_CONVENTIONS[each]["calendar"] for each in _INDEX_NAMES if each != market}
    return (
        conventions.day_count == own["day_count"]
        and conventions.coupon_frequency == own["coupon_frequency"]
        and conventions.calendar not in other_calendars
    )

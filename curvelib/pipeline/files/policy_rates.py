"""A policy rate is the one file that a market of imported curves takes beside them."""

from pathlib import Path

from curvelib.bonds import Conventions
from curvelib.config import MarketSettings
from curvelib.errors import InputError
from curvelib.sources import Contents, ReadSettings, read_file
from curvelib.sources.readers import policy_rate
from curvelib.sources.tables.formats import read_grids


def is_policy_rate(path: Path, conventions: Conventions, settings: ReadSettings) -> bool:
    """True also of one that cannot be used, so that the user is told why."""
    is_headed = False
    try:
        is_headed = any(map(policy_rate.find_header, read_grids(path, settings)))
        return is_headed and read_file(path, conventions, settings).reader == policy_rate.READER
    except InputError:
        return is_headed


def refuse_misplaced_policy_rate(contents: Contents, market: str, settings: MarketSettings) -> None:
    """In the wrong market it would do nothing, or would pass every check and move the premia."""
    if policy_rate.READER not in contents.reader:
        return
    if contents.reader != policy_rate.READER:
        raise InputError("it holds a policy rate beside other tables: save them apart")
    if (lender := settings.term_premia.term_premia_from or market) != market:
        raise InputError(
            f"it holds a policy rate, and the term premia of {market} are estimated on {lender}: give it to that"
        )
    currency = settings.origin.currency
    if currency not in (None, "USD") and (contents.rows["name"] == policy_rate.FEDERAL_FUNDS).any():
        raise InputError(f"it holds {policy_rate.FEDERAL_FUNDS}, but {market} is in {currency}")

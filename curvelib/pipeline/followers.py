"""Which markets must be run after one has been, because they read its files or its curves."""

from curvelib.config import Config, MarketSettings
from curvelib.home import Home
from curvelib.store.archive import has_archived_files


def followers_in_use(home: Home, config: Config, market: str) -> list[str]:
    """The markets in use that read this one, directly or through others, in the order in which to run them."""
    changed = [market]
    for name in config.leaders_first():
        if not config.leaders_of(name).isdisjoint(changed) and is_in_use(home, name, config.markets[name]):
            changed.append(name)
    return changed[1:]


def is_in_use(home: Home, market: str, settings: MarketSettings) -> bool:
    """One that nobody asked for, such as a built-in real twin, is left alone. To set `spread_to` is to ask."""
    source = settings.origin.files_from
    return has_archived_files(home, market) or bool(
        source and settings.origin.spread_to and has_archived_files(home, source)
    )

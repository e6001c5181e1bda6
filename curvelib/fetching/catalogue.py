"""Find a source: a built-in one, one that another package adds, or a market's own `download_url`."""

from datetime import date
from importlib.metadata import EntryPoint, entry_points

from curvelib.addresses import web_address
from curvelib.errors import ConfigError
from curvelib.fetching.built_in import BUILT_IN
from curvelib.fetching.source import Feed, Source
from curvelib.settings_table import describe_unknown

ENTRY_POINT_GROUP = "curvelib.sources"
DOWNLOAD_NAME = "download"


def source_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *_installed()]))


def source_named(name: str) -> Source:
    if name in BUILT_IN:
        return BUILT_IN[name]
    if (entry_point := _installed().get(name)) is None:
        raise ConfigError(describe_unknown("source", name, source_names()))
    try:
        source = entry_point.load()
    except Exception as error:
        raise ConfigError(f"the source '{name}' ({entry_point.value}) cannot be loaded: {error!r}") from None
    if not isinstance(source, Source):
        raise ConfigError(f"the source '{name}' ({entry_point.value}) is not a Source")
    return source


def source_at(download_url: str) -> Source:
    """It has no publisher to credit. Its address may hold a secret, so nothing is named after that."""
    address = web_address(download_url, "download_url", _as_literal)
    return Source("", "", date.min, "", (Feed(DOWNLOAD_NAME, address, layout=None),))


def _as_literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _installed() -> dict[str, EntryPoint]:
    return {entry_point.name: entry_point for entry_point in entry_points(group=ENTRY_POINT_GROUP)}

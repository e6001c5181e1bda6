"""Families that other packages offer through the entry-point group `curvelib.families`.

A package is imported only when its family or its curve is needed, so a broken one harms nothing else.
"""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from curvelib.errors import ConfigError


@cache
def installed_families() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="curvelib.families")}


def import_family(name: str) -> object:
    """Whatever the entry point names. Importing it also makes its kinds of curve known."""
    entry = installed_families()[name]
    try:
        return entry.load()
    except Exception as error:
        raise ConfigError(
            f"the installed family '{name}' ({entry.value}) cannot be loaded: {type(error).__name__}: {error}"
        ) from error

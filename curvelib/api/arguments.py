"""Check a caller's arguments, and put them in the one form that the pipeline takes."""

import datetime as dt
import os
from collections.abc import Iterable
from pathlib import Path

from curvelib.errors import ConfigError

DateLike = dt.date | str
PathLike = str | os.PathLike[str]
Files = PathLike | Iterable[PathLike]


def as_date(value: DateLike) -> dt.date:
    if isinstance(value, dt.datetime):
        return value.date()
    try:
        return value if isinstance(value, dt.date) else dt.date.fromisoformat(str(value))
    except ValueError:
        raise ConfigError(f"'{value}' is not a date: write it as YYYY-MM-DD") from None


def as_optional_date(value: DateLike | None) -> dt.date | None:
    return None if value is None else as_date(value)


def as_date_range(start: DateLike | None, end: DateLike | None) -> tuple[dt.date | None, dt.date | None]:
    first, last = as_optional_date(start), as_optional_date(end)
    if first and last and first > last:
        raise ConfigError(f"the range starts on {first}, after it ends on {last}")
    return first, last


def as_paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]


def as_model_names(models: str | Iterable[str] | None) -> list[str] | None:
    """From a list, or from text such as "svensson,bspline". None means every model."""
    if models is None:
        return None
    names = [name.strip() for name in (models.split(",") if isinstance(models, str) else models)]
    if not any(names):
        raise ConfigError("name at least one model, or leave the list out to fit them all")
    return [name for name in names if name]

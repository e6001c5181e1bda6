"""Immutable settings that are checked at construction, with errors that name the key."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from curvelib.errors import ConfigError


def describe_unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and suggest the nearest known one or else list them all."""
    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1)
    advice = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
    return f"unknown {kind} '{name}': {advice}"


class SettingsTable(BaseModel):
    """The base of every table of settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False)

    def __hash__(self) -> int:
        """Settings key caches, and some hold tables, which have no hash of their own."""
        return hash(self.model_dump_json())

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            keys = {field.alias or name for name, field in cls.model_fields.items()}
            for key in values:
                if key not in keys and key not in cls.model_fields:
                    raise ValueError(describe_unknown("key", str(key), keys))
        return values

    @classmethod
    def from_table(cls, table: Mapping[str, Any], where: str) -> Self:
        """Build the settings, or raise a ConfigError that starts with `where`."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            problems = [
                ": ".join([*map(str, problem["loc"]), problem["msg"].removeprefix("Value error, ")])
                for problem in error.errors()
            ]
            raise ConfigError(f"{where}: {'; '.join(problems)}") from None

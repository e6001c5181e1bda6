"""How Airflow gets a market's file, whom it tells of faults, and where curves go. No key here affects a curve."""

from datetime import date, time
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, field_validator

from curvelib.addresses import checked_web_address, without_variables
from curvelib.bonds.conventions import Weekday
from curvelib.settings_table import SettingsTable

_WebAddress = Annotated[str, AfterValidator(checked_web_address)]


class NotifySettings(SettingsTable):
    # These may hold secrets, so they stay out of the settings that each run records in the store.
    notify: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # Apprise's addresses
    notify_url: _WebAddress | None = Field(default=None, exclude=True, repr=False)
    notify_command: tuple[str, ...] = Field(default=(), exclude=True, repr=False)

    def recipients(self) -> dict[str, Any]:
        """The keys that are set."""
        return {key: getattr(self, key) for key in NotifySettings.model_fields if getattr(self, key)}


class AirflowSettings(NotifySettings):
    """The table [airflow]. Its recipients hear of the home's faults, and of those of any market that names none."""

    keep_days: float = Field(default=30, gt=0, le=36500)  # for task logs and run records
    max_log_mb: float = Field(default=10, gt=0)  # for each server's own log


class PublishSettings(SettingsTable):
    """The table [publish]."""

    lake_url: str | None = Field(default=None, min_length=1, exclude=True, repr=False)


class ScheduleSettings(NotifySettings):
    scheduled: bool | None = None  # None: once the market is in use
    time_zone: str = "UTC"
    publication_lag_days: int = Field(default=0, ge=0, le=60)  # business days
    publication_weekday: Weekday | None = None  # of a weekly publisher: the first such day after the lag
    publication_time: time = time(18)
    wait_hours: float = Field(default=12, ge=0, le=240)
    # At shorter intervals Airflow starts a sensor again before it has seen the last look end.
    poll_seconds: float = Field(default=30, ge=10, le=3600)
    source: str | None = None  # the name of one that `curvelib sources` lists
    fetch: bool = False  # whether the DAGs download from it
    download_url: _WebAddress | None = Field(default=None, exclude=True, repr=False)  # It may hold a secret.
    inbox_url: str | None = Field(default=None, min_length=1, exclude=True, repr=False)  # So may this.

    @field_validator("time_zone")
    @classmethod
    def _refuse_unknown_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"unknown time zone '{name}': give a name such as Europe/Warsaw") from None
        return name

    @field_validator("publication_time")
    @classmethod
    def _refuse_offset(cls, local_time: time) -> time:
        if local_time.tzinfo is not None:
            raise ValueError('give a local time such as "18:00", and the zone in time_zone')
        return local_time

    @field_validator("download_url")
    @classmethod
    def _refuse_unknown_fields(cls, template: str | None) -> str | None:
        try:
            without_variables(template or "").format(date=date.min)
        except (LookupError, ValueError, AttributeError, TypeError):
            raise ValueError("its only field is the date, as in {date:%Y%m%d}") from None
        return template

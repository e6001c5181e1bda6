"""One run on one market: its settings, frozen when it starts, and its staging folder."""

import json
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from curvelib.config import Config, MarketSettings
from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.models import ModelSettings, resolve_models
from curvelib.resources import code_version
from curvelib.store import Database, open_private
from curvelib.store.database import utc_now
from curvelib.store.files import remove_older

_ABANDONED_AFTER = timedelta(days=7)


@dataclass(frozen=True)
class DateRange:
    """Both ends are included; a missing end is open."""

    first: date | None = None
    last: date | None = None

    def __contains__(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)


ALL_DATES = DateRange()


@dataclass(frozen=True)
class Run:
    home: Home
    run_id: str
    started_at: datetime
    market: str
    settings: MarketSettings
    models: Mapping[str, ModelSettings]  # those that this run fits
    other_models: Mapping[str, ModelSettings]  # it refits these only where an earlier version fitted them
    competing_models: tuple[str, ...]  # those that may be best, whichever run fitted them
    par_day_models: tuple[str, ...]  # those that it fits only on days of par rates
    versions: Mapping[str, str]  # by the name of each stage that it takes
    dates: DateRange = ALL_DATES  # those that it fits
    force: bool = False
    store: Database | None = None  # in place of the home's
    base_curves: pa.Table | None = None  # for such a store, which lacks the market that `spread_to` names

    @classmethod
    def of(
        cls,
        home: Home,
        config: Config,
        market: str,
        model_names: Iterable[str] | None,
        versions: Mapping[str, str],
        *,
        is_request: bool = True,
    ) -> Self:
        """A model that a user names is fitted on every day. `is_request` is False if no user gave the names."""
        models = config.models_for(market, model_names)
        others = config.market_models[market] if model_names is None else {}
        now = utc_now()
        return cls(
            home,
            f"{now:%Y%m%dT%H%M%S}-{secrets.token_hex(4)}",
            now,
            market,
            config.market(market),
            models,
            {name: model for name, model in others.items() if name not in models},
            config.competing_models(market),
            () if is_request and model_names is not None else config.par_day_models(market),
            versions,
        )

    def saved(self) -> Self:
        """Make the staging folder, and write there what `resume` reads."""
        with staging_errors():
            with suppress(OSError):  # A killed run cannot clean up after itself.
                remove_older(self.home.staging.glob("*"), datetime.now(UTC) - _ABANDONED_AFTER)
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / "run.json").write_text(json.dumps(self._as_json(), default=str), encoding="utf-8")
        return self

    @classmethod
    def resume(cls, home: Home, run_id: str) -> Self:
        """The same run in another process, whatever has happened to curvelib.toml since it started."""
        saved = json.loads((home.staging / run_id / "run.json").read_text(encoding="utf-8"))
        models = resolve_models(saved["models"] | saved["other_models"])
        return cls(
            home,
            run_id,
            datetime.fromisoformat(saved["started_at"]),
            saved["market"],
            MarketSettings.from_table(saved["settings"], saved["model_options"], run_id),
            {name: models[name] for name in saved["models"]},
            {name: models[name] for name in saved["other_models"]},
            tuple(saved["competing_models"]),
            tuple(saved["par_day_models"]),
            saved["versions"],
            DateRange(*(date.fromisoformat(day) if day else None for day in saved["dates"])),
            saved["force"],
        )

    def open_store(self) -> AbstractContextManager[Database]:
        return nullcontext(self.store) if self.store else open_private(self.home)

    @property
    def folder(self) -> Path:
        return self.home.staging / self.run_id

    def record(self, database: Database) -> None:
        """Note the settings and the code version, inside the transaction that changes the store."""
        saved = self._as_json()
        database.run(
            "store/record_run",
            run_id=self.run_id,
            market=self.market,
            started_at=self.started_at,
            now=utc_now(),
            code_version=code_version(),
            market_settings=json.dumps(saved["settings"]),
            model_settings=json.dumps(saved["models"]),
        )

    def clean_up(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _as_json(self) -> dict[str, Any]:
        return {
            "started_at": self.started_at.isoformat(),
            "market": self.market,
            "settings": self.settings.as_table(),
            "model_options": self.settings.model_options,
            "models": _tables(self.models),
            "other_models": _tables(self.other_models),
            "competing_models": self.competing_models,
            "par_day_models": self.par_day_models,
            "versions": self.versions,
            "dates": [self.dates.first, self.dates.last],
            "force": self.force,
        }


def _tables(models: Mapping[str, ModelSettings]) -> dict[str, Any]:
    return {name: model.model_dump(mode="json", by_alias=True) for name, model in models.items()}


@contextmanager
def staging_errors() -> Iterator[None]:
    """Turn a failed write, such as on a full disk, into a message."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"cannot write the run's working files: {error}. The published store is whole."
        ) from error

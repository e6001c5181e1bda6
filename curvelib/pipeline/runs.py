"""One run on one market: its settings, frozen when it starts, and its staging folder."""

import json
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Self

from curvelib.config import MarketSettings, load_config
from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.models import ModelSettings, resolve_models
from curvelib.resources import code_version
from curvelib.store import Database
from curvelib.store.files import remove_older
from curvelib.store.opening import mend_private

_ABANDONED_AFTER = timedelta(days=7)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Run:
    home: Home
    run_id: str
    started_at: datetime
    market: str
    settings: MarketSettings
    models: Mapping[str, ModelSettings]  # those that this run fits
    competing_models: tuple[str, ...]  # those that may be best, whichever run fitted them
    par_day_models: tuple[str, ...]  # those that it fits only on days of par rates

    @classmethod
    def start(
        cls, home: Home, market: str, model_names: Iterable[str] | None = None, *, is_request: bool = True
    ) -> Self:
        """A model that a user names is fitted on every day. `is_request` is False if no user gave the names."""
        config = load_config(home)
        models = config.models_for(market, model_names)
        competing = config.competing_models(market)
        par_day_models = () if is_request and model_names is not None else config.par_day_models(market)
        now = utc_now()
        run_id = f"{now:%Y%m%dT%H%M%S}-{secrets.token_hex(4)}"
        run = cls(home, run_id, now, market, config.market(market), models, competing, par_day_models)
        mend_private(home)
        with staging_errors():
            with suppress(OSError):  # A killed run cannot clean up after itself.
                remove_older(home.staging.glob("*"), datetime.now(UTC) - _ABANDONED_AFTER)
            run.folder.mkdir(parents=True)
            (run.folder / "run.json").write_text(json.dumps(run._as_json()), encoding="utf-8")
        return run

    @classmethod
    def resume(cls, home: Home, run_id: str) -> Self:
        """The same run in another process, whatever has happened to curvelib.toml since it started."""
        saved = json.loads((home.staging / run_id / "run.json").read_text(encoding="utf-8"))
        models = resolve_models(saved["models"])
        return cls(
            home,
            run_id,
            datetime.fromisoformat(saved["started_at"]),
            saved["market"],
            MarketSettings.from_table(saved["settings"], saved["model_options"], run_id),
            {name: models[name] for name in saved["models"]},
            tuple(saved["competing_models"]),
            tuple(saved["par_day_models"]),
        )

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
            "models": {
                name: model.model_dump(mode="json", by_alias=True) for name, model in self.models.items()
            },
            "competing_models": self.competing_models,
            "par_day_models": self.par_day_models,
        }


@contextmanager
def staging_errors() -> Iterator[None]:
    """Turn a failed write, such as on a full disk, into a message."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"cannot write the run's working files: {error}. The published store is whole."
        ) from error

"""Publish the store, and then bring the lake up to it. A lake that fails holds nothing up, and is tried again."""

import logging
import time
from contextlib import suppress

from filelock import FileLock
from pydantic import BaseModel

from curvelib import store
from curvelib.config.schedule import PublishSettings
from curvelib.errors import ConfigError, CurvelibError
from curvelib.home import Home
from curvelib.pipeline.outages import Outage, is_retry_due
from curvelib.pipeline.state import fingerprint
from curvelib.store.copies import published_revision
from curvelib.store.files import is_locked, replacing

log = logging.getLogger(__name__)

# A retry that was asked for and has not ended by then is taken to be lost.
_ASK_AGAIN_SECONDS = 600


class _Record(BaseModel):
    equal_to: str | None = None  # a hash of the address and of the store's revision
    outage: Outage | None = None
    asked_at_seconds: float = 0


def publish(home: Home) -> None:
    store.publish(home)
    publish_to_lake(home)


def publish_to_lake(home: Home) -> None:
    if fault := update_lake(home):
        log.warning("The store is published, but %s", fault)


def update_lake(home: Home) -> str | None:
    """Why the lake is still behind, if it is."""
    if not (address := _address(home)):
        return None
    from curvelib.export.lake import write_lake

    with FileLock(home.lake_lock_file):
        record = _record(home)
        try:
            record = _Record(equal_to=_mark(address, write_lake(home, address)))
        except CurvelibError as error:
            record = _Record(outage=Outage.after(record.outage, str(error)))
        _save(home, record)
    return _describe(record) if record.outage else None


def why_lake_is_behind(home: Home) -> str | None:
    """None too while it is being written for the first time since the store changed."""
    address, record = _address(home), _record(home)
    if not address or not home.has_store() or record.equal_to == _mark(address, published_revision(home)):
        return None
    with suppress(OSError):
        if not record.outage and is_locked(home.lake_lock_file):
            return None
    return _describe(record)


def claim_lake_retry(home: Home) -> bool:
    """Whether another try is due. The caller must see to it: the next call returns False."""
    if not why_lake_is_behind(home) or is_locked(home.lake_lock_file):
        return False
    record = _record(home)
    if time.time() - record.asked_at_seconds < _ASK_AGAIN_SECONDS:
        return False
    if record.outage and not is_retry_due(record.outage.since_seconds, record.outage.tried_at_seconds):
        return False
    _save(home, record.model_copy(update={"asked_at_seconds": time.time()}))
    return True


def _address(home: Home) -> str | None:
    """A rebuild's scratch home has none: its store may never be published."""
    with suppress(ConfigError):  # Whatever needs the rest of the settings reports that.
        table = {} if home.rebuilt_from else home.read_config().get("publish", {})
        return PublishSettings.from_table(table, "[publish]").lake_url
    return None


def _mark(address: str, revision: str | None) -> str:
    """The address's part is too short to confirm a guess at a secret."""
    return f"{fingerprint(address)[:6]}/{revision}"


def _describe(record: _Record) -> str:
    effect = "the lake is behind the store"
    cause = record.outage.describe(effect) if record.outage else effect
    return f"{cause}. Airflow tries again, as do `curvelib rebuild` and any run"


def _record(home: Home) -> _Record:
    with suppress(OSError, ValueError):
        return _Record.model_validate_json(home.lake_record.read_bytes())
    return _Record()


def _save(home: Home, record: _Record) -> None:
    with replacing(home.lake_record, has_lock=False) as draft:
        draft.write_text(record.model_dump_json(), encoding="utf-8")

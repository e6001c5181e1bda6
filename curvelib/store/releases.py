"""The days that may not be held. No input file says which they are, so the archive keeps a copy for a rebuild."""

import json
from pathlib import Path

import pyarrow as pa

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store.database import Database
from curvelib.store.files import replacing

_SCHEMA = pa.schema(
    dict.fromkeys(["curve_date", "quotes_hash", "released_at", "release_reason"], pa.string())
)


def archive_releases(home: Home, database: Database, market: str) -> None:
    """Make the archive's copy agree with the store."""
    if releases := database.records("verdicts/releases", market=market):
        with replacing(_copy(home, market)) as draft:
            draft.write_text(json.dumps(releases, default=str, indent=1), encoding="utf-8")
    else:
        _copy(home, market).unlink(missing_ok=True)


def restore_releases(home: Home, database: Database, market: str) -> None:
    """Put the copy in this home's archive into a new store."""
    copy = _copy(home, market)
    if not copy.exists():
        return
    try:
        saved = pa.Table.from_pylist(json.loads(copy.read_text(encoding="utf-8")), _SCHEMA)
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise StoreError(f"cannot read {copy}: {error}") from None
    with database.transaction(), database.registered_tables({"saved": saved}):
        database.run("verdicts/restore_releases", market=market)


def _copy(home: Home, market: str) -> Path:
    return home.archive / "releases" / f"{market}.json"

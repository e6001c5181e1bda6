"""Ask a host politely: with a User-Agent, one request at a time, with a pause between them, and obeying Retry-After."""

import os
import time
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote, urlsplit

from filelock import FileLock

from curvelib.fetching.download import DEFAULT_LIMITS, NotAvailableError, download
from curvelib.home import Home
from curvelib.store.files import replacing

SECONDS_BETWEEN_REQUESTS = 2
LIMITS = DEFAULT_LIMITS
# One mistaken Retry-After must not stop a market for good.
_LONGEST_PAUSE_SECONDS = 86_400


def ask(home: Home, url: str, target: Path, headers: Mapping[str, str]) -> None:
    """As `download`. Other processes ask the same host, so the time of its next request is kept in a file."""
    pause_file = home.fetch_records / f"{quote(host_of(url), safe='')}.pause"
    pause_file.parent.mkdir(parents=True, exist_ok=True)
    sent = {"User-Agent": f"curvelib/{version('curvelib')}", "Accept": "text/csv, */*;q=0.8", **headers}
    with FileLock(pause_file.with_suffix(".lock")):
        seconds_left = float(pause_file.read_text("utf-8")) - time.time() if pause_file.exists() else 0
        if seconds_left > SECONDS_BETWEEN_REQUESTS:
            message = f"the server asked for a pause, which has {seconds_left:,.0f} seconds to run"
            raise NotAvailableError(message)
        time.sleep(max(seconds_left, 0))
        pause_seconds: float = SECONDS_BETWEEN_REQUESTS
        try:
            download(_mirrored(url), target, LIMITS, headers=sent)
        except NotAvailableError as error:
            pause_seconds = max(pause_seconds, min(error.retry_after_seconds, _LONGEST_PAUSE_SECONDS))
            raise
        finally:
            with replacing(pause_file) as draft:
                draft.write_text(str(time.time() + pause_seconds), "utf-8")


def host_of(url: str) -> str:
    """The only part of an address that is ever shown, since the rest may hold a secret."""
    return urlsplit(url).hostname or "the server"


def _mirrored(url: str) -> str:
    mirror = os.environ.get("CURVELIB_SOURCE_MIRROR")
    if mirror and url.startswith("https://"):
        return f"{mirror.rstrip('/')}/{url.removeprefix('https://')}"
    return url

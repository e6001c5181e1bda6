"""Fetch one whole file over HTTP, within limits of time and size."""

import gzip
import logging
import tempfile
import time
import zipfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import IO

import httpx
import tenacity

from curvelib.errors import ConfigError, CurvelibError, InputError
from curvelib.sources.tables.formats import GZIP, ZIP
from curvelib.sources.tables.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES

_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_NO_DATA_STATUSES = {204, 404}
_REFUSING_STATUSES = {401, 403, 451}
_PAGE_MARKS = (b"<!doctype html", b"<html", b"<head", b"<body")
_CHUNK_BYTES = 1 << 20

# It would log each address in full, with any key in it.
logging.getLogger("httpx").setLevel(logging.WARNING)


class NotAvailableError(CurvelibError):
    """The publisher does not have the file now, but may later."""

    def __init__(self, message: str, retry_after_seconds: float = 0) -> None:
        super().__init__(message)
        self.retry_after_seconds = retry_after_seconds  # the pause that the server asked for


class NoDataError(NotAvailableError):
    """The answer says that there is no such file, or is empty."""


class RefusedError(NotAvailableError):
    """The server does not let this client have the file."""


class WebPageError(NotAvailableError):
    """A page for people came in place of the file."""


class _TransientError(NotAvailableError):
    """Worth another attempt at once."""


@dataclass(frozen=True)
class Limits:
    attempts: int = 4
    first_pause_seconds: float = 2  # doubled after each attempt
    longest_pause_seconds: float = 120  # If the server asks for more, the waiting is left to the caller.
    silence_seconds: float = 60
    attempt_seconds: float = 300
    max_bytes: int = MAX_FILE_BYTES


DEFAULT_LIMITS = Limits()


def download(
    url: str, target: Path, limits: Limits = DEFAULT_LIMITS, *, headers: Mapping[str, str] | None = None
) -> None:
    """Write the whole file to `target`, or raise and leave `target` as it was."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.part")
    backoff = tenacity.wait_exponential(limits.first_pause_seconds)
    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_TransientError),
        stop=tenacity.stop_after_attempt(limits.attempts),
        wait=lambda state: max(backoff(state), _asked_pause_seconds(state)),
        reraise=True,
    )
    sent_headers = httpx.Headers(headers)
    sent_headers["Accept-Encoding"] = "gzip"  # The one coding whose end is checked here.
    try:
        retrying(_attempt, url, sent_headers, draft, limits, unproven_sizes=[])
        draft.replace(target)
    except _TransientError as error:
        message = f"{limits.attempts} attempts failed, the last with: {error}"
        raise NotAvailableError(message, error.retry_after_seconds) from None
    finally:
        draft.unlink(missing_ok=True)


def _attempt(
    url: str, headers: httpx.Headers, draft: Path, limits: Limits, unproven_sizes: list[int]
) -> None:
    """A plain body that ends when the connection closes looks the same whole or cut.

    It counts as whole once two answers have its size, and none was longer. Their bytes may differ by a time stamp.
    """
    for _ in range(2):
        try:
            has_marked_end = _fetch(url, headers, draft, limits)
            _refuse_page(draft)
            is_archive = _verify_archive(draft)
        except (httpx.InvalidURL, httpx.LocalProtocolError):  # Their messages can quote a password or a key.
            raise ConfigError("the download's address or one of its headers is not valid") from None
        except httpx.RequestError as error:
            raise _TransientError(str(error)) from None
        except (EOFError, gzip.BadGzipFile, zlib.error, zipfile.BadZipFile) as error:
            raise _TransientError(f"the file is cut short or damaged: {error}") from None
        if has_marked_end or is_archive:
            return
        size = draft.stat().st_size
        if size == max(unproven_sizes, default=None):
            return
        unproven_sizes.append(size)
    raise _TransientError("the server gives no length, and its answers differ in size")


def _fetch(url: str, headers: httpx.Headers, draft: Path, limits: Limits) -> bool:
    """Write the body, and return whether the answer itself showed where that ends."""
    deadline = time.monotonic() + limits.attempt_seconds
    with (
        httpx.stream(
            "GET", url, headers=headers, timeout=limits.silence_seconds, follow_redirects=True
        ) as response,
        tempfile.TemporaryFile(dir=draft.parent) as received,
        draft.open("wb") as file,
    ):
        _refuse_status(response, limits)
        is_gzipped = "gzip" in response.headers.get("Content-Encoding", "").lower()
        # httpx would unpack a gzip stream without noticing that it is cut.
        chunks = response.iter_raw() if is_gzipped else response.iter_bytes()
        for chunk in _at_most(chunks, limits.max_bytes):
            if time.monotonic() > deadline:
                raise _TransientError(f"it took over {limits.attempt_seconds:g} seconds")
            (received if is_gzipped else file).write(chunk)
        if is_gzipped:
            received.seek(0)
            file.writelines(_unpacked(received, limits.max_bytes))
    return is_gzipped or "Content-Length" in response.headers or "Transfer-Encoding" in response.headers


def _refuse_status(response: httpx.Response, limits: Limits) -> None:
    if response.status_code == httpx.codes.OK:
        return
    message = f"the server answered {response.status_code} {response.reason_phrase}"
    if response.status_code in _NO_DATA_STATUSES:
        raise NoDataError(message)
    pause_seconds = _retry_after_seconds(response.headers)
    if pause_seconds:
        message += f", and asked for a pause of {pause_seconds:,.0f} seconds"
    if response.status_code in _REFUSING_STATUSES:
        raise RefusedError(message, pause_seconds)
    is_transient = (
        response.status_code in _TRANSIENT_STATUSES and pause_seconds <= limits.longest_pause_seconds
    )
    raise (_TransientError if is_transient else NotAvailableError)(message, pause_seconds)


def _retry_after_seconds(headers: httpx.Headers) -> float:
    """0 if the header is absent or unreadable. A date is measured by the server's own clock, if it gives that."""
    asked = headers.get("Retry-After", "")
    if asked.isdecimal():
        return float(asked)
    retry_at, sent_at = _moment(asked), _moment(headers.get("Date", "")) or datetime.now(UTC)
    return max(0, (retry_at - sent_at).total_seconds()) if retry_at else 0


def _moment(http_date: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(http_date)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _asked_pause_seconds(state: tenacity.RetryCallState) -> float:
    error = state.outcome and state.outcome.exception()
    return error.retry_after_seconds if isinstance(error, NotAvailableError) else 0


def _at_most(chunks: Iterable[bytes], max_bytes: int) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        if size > max_bytes:
            raise InputError(f"the download is over the limit of {max_bytes:,} bytes")
        yield chunk


def _unpacked(packed: IO[bytes], max_bytes: int) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=packed, mode="rb") as file:
        yield from _at_most(iter(lambda: file.read(_CHUNK_BYTES), b""), max_bytes)


def _verify_archive(path: Path) -> bool:
    """Whether it is a gzip or a zip file, as an xlsx workbook is. Raises if the end of one is missing."""
    with path.open("rb") as file:
        start = file.read(len(ZIP))
        file.seek(0)
        if start.startswith(GZIP):
            deque(_unpacked(file, MAX_UNPACKED_BYTES), maxlen=0)
        elif start == ZIP:
            zipfile.ZipFile(file).close()
    return start.startswith((GZIP, ZIP))


def _refuse_page(path: Path) -> None:
    """Some publishers answer 200 with an error page, and label real files as HTML: only the bytes tell."""
    with path.open("rb") as file:
        start = file.read(2048).removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if not start:
        raise NoDataError("the server sent an empty file")
    if start.startswith(b"<") and any(mark in start for mark in _PAGE_MARKS):
        raise WebPageError("the server sent an HTML page, not data")

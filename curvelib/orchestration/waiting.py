"""Whether a day's quotes have come, judged by what the files hold and never by their names."""

import logging
import secrets
import shutil
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from curvelib.errors import InputError
from curvelib.orchestration.inbox import date_in_name
from curvelib.orchestration.markets import Market
from curvelib.sources import read_file
from curvelib.store import open_private

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    downloaded: Path | None = None
    missing: str | None = None  # why the day is not there


def look_for_day(market: Market, day: date) -> Search:
    """In the inbox, then in the store, then at the publisher.

    Another run may move the day from the inbox to the store meanwhile, so this order cannot miss it.
    """
    reasons = []
    for arrival in market.inbox.ready():
        reason = _why_not_held(market, arrival.path, day)
        if reason is None:
            return Search()
        reasons.append(f"{arrival.path.name}: {reason}")
    with open_private(market.home) as database:
        if database.records("orchestration/has_quotes", market=market.name, quote_date=day)[0]["has_quotes"]:
            return Search()
    if market.settings.schedule.download_url:
        search = _download_day(market, market.settings.schedule.download_url, day)
        if search.downloaded:
            return search
        reasons.append(f"the download: {search.missing}")
    missing = f"no file in {market.home.inbox(market.name)} has prices for {day}"
    return Search(missing="; ".join([missing, *reasons[-3:]]))


def _download_day(market: Market, template: str, day: date) -> Search:
    from curvelib.orchestration.download import NotAvailableError, download

    url = template.format(date=day)
    # Only an address that names the very day can date a file that has no date of its own.
    others = (day - timedelta(days=1), day + timedelta(days=1))
    names_the_day = all(template.format(date=other) != url for other in others)
    suffix = PurePosixPath(urlsplit(url).path).suffix
    name = f"download-{day}" if names_the_day else "download"
    folder = market.home.staging / f"download-{secrets.token_hex(4)}"
    path = folder / (name + suffix if suffix[1:].isalpha() else name)
    try:
        download(url, path)
        reason = _why_not_held(market, path, day)
    except NotAvailableError as error:
        reason = str(error)
    if reason is None:
        return Search(downloaded=path)
    shutil.rmtree(folder, ignore_errors=True)
    return Search(missing=reason)


def _why_not_held(market: Market, path: Path, day: date) -> str | None:
    try:
        rows = read_file(path, market.settings.conventions, market.settings.reading, date_in_name(path)).rows
    except InputError as error:
        return str(error)
    except Exception as error:  # Whatever one file does to a reader, the next file may hold the day.
        log.exception("%s could not be read", path.name)
        return repr(error)
    problems = rows.loc[(rows["kind"] != "terms") & (rows["quote_date"] == day.isoformat()), "problem"]
    if problems.empty:
        return "it has other dates only"
    return None if problems.isna().any() else f"no row of that date can be used: {problems.iloc[0]}"

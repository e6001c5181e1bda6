"""Wait for a trade date's quotes, in the store or at their publisher. Nothing here stores or fits them."""

import logging
import shutil
from datetime import UTC, date, datetime, timedelta
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from curvelib.errors import InputError
from curvelib.fetching.answers import Answers
from curvelib.fetching.asking import ask
from curvelib.fetching.catalogue import DOWNLOAD_NAME, source_at
from curvelib.fetching.download import NotAvailableError
from curvelib.fetching.taking import local_today, source_of
from curvelib.orchestration import Json
from curvelib.orchestration.arrivals import daily_trigger
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.deliveries.publication import Publication
from curvelib.pipeline.files.delivered import date_in_name
from curvelib.sources import read_file
from curvelib.store import open_private
from curvelib.store.archive import file_sha256
from curvelib.store.files import copy_atomically

log = logging.getLogger(__name__)

# It ends the id of every run that a DAG makes, so the store shows which files a DAG has reported on.
DAG_RUN_SUFFIX = "-airflow"
# A file that is being written or taken when a run would stop waiting gets this many more polls.
POLLS_OF_GRACE = 20


def look_for_day(market: Market, day: date, started_at: datetime) -> list[Json] | None:
    """None to look again later; else the daily run to trigger, if one is needed. Raises once the file is overdue."""
    schedule, now = market.settings.schedule, datetime.now(UTC)
    deadline = _deadline(market, day, started_at)
    # Listed before the store is asked, so that a file which is stored meanwhile is not missed by both.
    untaken = [arrival.path.name for arrival in market.inbox.untaken()]
    untaken += [file.name for file in market.untaken_source_files()]
    stored_by = runs_that_stored(market, day)
    if stored_by and all(run_id.endswith(DAG_RUN_SUFFIX) for run_id in stored_by):
        return []  # A daily run fits the days that it brings, and sends any message.
    if untaken and now < deadline + timedelta(seconds=POLLS_OF_GRACE * schedule.poll_seconds):
        return None
    trigger = [daily_trigger(market, "wait__", date=day.isoformat())]
    if stored_by:
        return trigger
    try:
        (_look_at_source if market.is_fetched else download_day)(market, day)
    except NotAvailableError as missing:
        if now < deadline:
            log.info("Waiting until %s: %s", deadline, missing)
            return None
        if untaken:
            advice = f"check that curvelib_inbox and {market.dag_id} are not paused"
            raise InputError(f"{missing}; no run has taken {untaken[0]}: {advice}") from None
        if not fills_days(market):
            raise InputError(str(missing)) from None
    return trigger


def watch_download(market: Market, day: date, started_at: datetime) -> bool:
    """Whether to stop watching. A download can be cut though it came whole, and only the day's verdict shows that."""
    verdict, file_name = _verdict_and_last_file(market, day)
    if verdict not in (None, "held") or (file_name and not file_name.startswith(DOWNLOAD_NAME)):
        return True
    ask_again_if_held(market, day)
    return datetime.now(UTC) >= _deadline(market, day, started_at)


def ask_again_if_held(market: Market, day: date) -> None:
    """If the day's download is held, and the publisher now has another file, put that in the inbox."""
    if not market.settings.schedule.download_url or market.inbox.untaken():
        return
    verdict, file_name = _verdict_and_last_file(market, day)
    if verdict != "held" or not (file_name or "").startswith(DOWNLOAD_NAME):
        return
    try:
        path = download_day(market, day)
    except (NotAvailableError, InputError) as error:
        log.info("%s is held, and the publisher has no other file: %s", day, error)
        return
    if not _is_known(market, path):
        copy_atomically(path, market.home.inbox(market.name) / path.name)
    shutil.rmtree(path.parent, ignore_errors=True)


def _verdict_and_last_file(market: Market, day: date) -> tuple[str | None, str | None]:
    with open_private(market.home) as database:
        query = database.run("orchestration/verdict_and_last_file", market=market.name, quote_date=day)
        ((verdict, file_name),) = query.fetchall()
    return verdict, file_name


def _is_known(market: Market, path: Path) -> bool:
    with open_private(market.home) as database:
        return (file_sha256(path),) in database.run("ingest/known_hashes", market=market.name).fetchall()


def _deadline(market: Market, day: date, started_at: datetime) -> datetime:
    wait = timedelta(hours=market.settings.schedule.wait_hours)
    return max(started_at, Publication.of(market.settings).due_at(day) + wait)


def fills_days(market: Market) -> bool:
    """Whether a day with no quotes gets a curve from earlier days' quotes."""
    return bool(market.settings.lookback.lookback_days and market.settings.lookback.fill_days)


def runs_that_stored(market: Market, day: date) -> list[str]:
    with open_private(market.home) as database:
        rows = database.run("orchestration/runs_that_stored", market=market.name, quote_date=day).fetchall()
    return [run_id for (run_id,) in rows]


def describe_missing(market: Market, day: date, download_fault: object = None) -> str:
    inbox = market.home.inbox(market.settings.origin.files_from or market.name)
    remote = market.settings.schedule.inbox_url
    missing = (
        f"the file is missing: no file in {inbox}{' or at inbox_url' if remote else ''} has prices for {day}"
    )
    if remote and (fault := market.inbox.remote.fault()):
        missing += f"; {fault}"
    return f"{missing}; the download: {download_fault}" if download_fault else missing


def download_folder(market: Market, day: date | None) -> Path:
    return market.home.staging / f"download-{market.name}-{day}"


def download_day(market: Market, day: date) -> Path:
    """A file with the day's prices, which stays in staging until a daily run takes it. Else NotAvailableError."""
    template = market.settings.schedule.download_url
    if not template:
        raise NotAvailableError(describe_missing(market, day))
    (feed,) = source_at(template).feeds
    (url,) = feed.requests([day])
    name = f"{feed.name}-{day}" if feed.has_own_address(day) else feed.name
    suffix = PurePosixPath(urlsplit(url).path).suffix
    folder = download_folder(market, day)
    path = folder / (name + suffix if suffix[1:].isalpha() else name)
    try:
        if not path.exists():
            ask(market.home, url, path, feed.headers)
        reason = _why_day_is_absent(market, path, day)
    except NotAvailableError as error:
        reason = str(error)
    if reason:
        shutil.rmtree(folder, ignore_errors=True)
        raise NotAvailableError(describe_missing(market, day, reason))
    return path


def _look_at_source(market: Market, day: date) -> None:
    """Raise NotAvailableError unless the source has the day. What it sent stays in staging for the daily run."""
    folder, reasons = download_folder(market, day), []
    for feed in source_of(market.name, market.settings).feeds:
        answers = Answers(market.home, market.settings, feed, folder, local_today(market.settings))
        try:
            if feed.has_days and any(day in answer.dates for answer in answers.to_days([day])):
                return
        except NotAvailableError as error:
            reasons.append(str(error))
        if day in answers.left_out:
            reasons.append(f"the day came, but was left out: {answers.left_out[day]}")
        else:
            reasons += [f"its newest date is {max(answers.dates)}"] if answers.dates else answers.no_data
        shutil.rmtree(folder, ignore_errors=True)
    raise NotAvailableError(describe_missing(market, day, "; ".join(dict.fromkeys(reasons))))


def _why_day_is_absent(market: Market, path: Path, day: date) -> str | None:
    try:
        rows = read_file(path, market.settings.conventions, market.settings.reading, date_in_name(path)).rows
    except InputError as error:
        return str(error)
    except Exception as error:  # The next download may be a file that the reader can read.
        log.exception("%s could not be read", path.name)
        return repr(error)
    problems = rows.loc[(rows["kind"] != "terms") & (rows["quote_date"] == day.isoformat()), "problem"]
    if problems.empty:
        return "it has other dates only"
    return None if problems.isna().any() else f"no row of that date can be used: {problems.iloc[0]}"

"""Tell the operator about a failure. An alert is kept until each of the market's or the home's recipients has it."""

import json
import logging
import time
from contextlib import suppress

from filelock import FileLock, Timeout

from curvelib.config import load_config
from curvelib.config.schedule import AirflowSettings, NotifySettings
from curvelib.errors import ConfigError
from curvelib.home import Home
from curvelib.orchestration.recipients import Recipient, recipients_of
from curvelib.pipeline.outages import is_retry_due
from curvelib.pipeline.outbox import Alert, waiting_alerts
from curvelib.store.files import replacing

log = logging.getLogger(__name__)

_REMIND_AFTER_SECONDS = 24 * 3600
_LOCK_WAIT_SECONDS = 60


def notify(home: Home, market: str | None, message: str) -> None:
    """Never raises: a broken notification must not hide the failure."""
    log.error("%s", message)
    alert = Alert.new(market, message)
    if _recipients(home, market) == []:
        return
    try:
        alert.save(home)
    except OSError:  # A full disk is just what someone must hear of.
        _deliver(home, [alert])
    else:
        _deliver_waiting(home)


def retry_alerts(home: Home) -> None:
    if any(is_retry_due(alert.raised_at_seconds, alert.tried_at_seconds) for alert in waiting_alerts(home)):
        _deliver_waiting(home)


def send_test(home: Home) -> dict[str, str | None]:
    """For each recipient of the home or of a market, why a test message did not reach it."""
    config = load_config(home)
    tables = {f"[markets.{name}]": each.schedule for name, each in config.markets.items()}
    distinct: dict[str, tuple[str, Recipient]] = {}
    for table, settings in {"[airflow]": config.airflow, **tables}.items():
        for recipient in recipients_of(settings):
            distinct.setdefault(recipient.digest, (f"{table} {recipient.label}", recipient))
    message = f"curvelib in {home.path}: this is a test, sent by `curvelib doctor --notify`"
    return {name: recipient.fault_of_sending(message) for name, recipient in distinct.values()}


def _deliver_waiting(home: Home) -> None:
    """One process sends at a time, so that nothing goes twice. What it leaves is tried at the next look."""
    with suppress(Timeout, OSError), FileLock(home.outbox / ".lock", timeout=_LOCK_WAIT_SECONDS):
        _deliver(home, waiting_alerts(home))


def _deliver(home: Home, alerts: list[Alert]) -> None:
    """A recipient that fails is not tried with the later alerts, so it gets them in order."""
    recipients = {market: _recipients(home, market) for market in {alert.market for alert in alerts}}
    faults: dict[str, str] = {}
    for alert in alerts:
        if (own := recipients[alert.market]) is None:
            continue
        for each in own:
            if each.digest in alert.delivered_to or each.digest in faults:
                continue
            if fault := each.fault_of_sending(alert.message):
                log.error("%s", fault)
                faults[each.digest] = fault
            else:
                alert.delivered_to.append(each.digest)
        with suppress(OSError):
            if left := [faults[each.digest] for each in own if each.digest not in alert.delivered_to]:
                alert.tried_at_seconds, alert.last_fault = time.time(), "; ".join(left)
                alert.save(home)
            else:
                alert.remove(home)


def _recipients(home: Home, market: str | None) -> list[Recipient] | None:
    """As they now are, so that a mended address gets what it missed. None while a market's cannot be read."""
    try:
        settings = load_config(home).markets.get(market) if market else None
    except ConfigError:
        return None
    return recipients_of(settings.schedule if settings else home_recipients(home))


def home_recipients(home: Home) -> NotifySettings:
    """Those of [airflow]. They are remembered, so that they can still be told when curvelib.toml cannot be read."""
    remembered = {}
    with suppress(OSError, ValueError):
        remembered = json.loads(home.recipients_record.read_text(encoding="utf-8"))
    try:
        settings = AirflowSettings.from_table(home.read_config().get("airflow", {}), "[airflow]")
    except ConfigError:
        return NotifySettings.model_validate(remembered)
    if (text := json.dumps(settings.recipients())) != json.dumps(remembered):
        with suppress(OSError), replacing(home.recipients_record) as draft:
            draft.touch(mode=0o600)
            draft.write_text(text, encoding="utf-8")
    return settings


def report_home_fault(home: Home, cause: str, subject: str = "home") -> None:
    report_lasting_fault(home, None, subject, f"curvelib in {home.path}: {cause}")


def report_lasting_fault(home: Home, market: str | None, subject: str, message: str) -> None:
    """Such a fault comes back at every look, so the same one is reported once a day."""
    marker = home.last_fault(subject)
    with suppress(OSError):
        is_recent = time.time() - marker.stat().st_mtime < _REMIND_AFTER_SECONDS
        if is_recent and marker.read_text(encoding="utf-8") == message:
            log.error("%s", message)
            return
    notify(home, market, message)
    with suppress(OSError):
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.write_text(message, encoding="utf-8")


def forget_lasting_fault(home: Home, subject: str) -> None:
    """The fault is mended, so report it at once if it comes back."""
    home.last_fault(subject).unlink(missing_ok=True)

"""Send one message to one recipient. Its address may hold a secret, so no error or log quotes it."""

import hashlib
import logging
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from curvelib.addresses import from_environment, web_address
from curvelib.config.schedule import NotifySettings
from curvelib.errors import ConfigError

_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Recipient:
    label: str  # the setting that names it
    digest: str
    _send: Callable[[str], str | None] = field(repr=False)

    def fault_of_sending(self, message: str) -> str | None:
        """Send the message, and say why if it did not arrive."""
        try:
            fault = self._send(message)
        except ConfigError as error:
            return str(error)
        return fault and f"{self.label} failed: {fault}"


def recipients_of(settings: NotifySettings) -> list[Recipient]:
    found = []
    if command := settings.notify_command:
        found.append(Recipient("notify_command", _digest(command), partial(_run_command, command)))
    if url := settings.notify_url:
        found.append(Recipient("notify_url", _digest(url), partial(_post, url)))
    for number, address in enumerate(dict.fromkeys(settings.notify), start=1):
        label = f"notify's address {number}"
        found.append(Recipient(label, _digest(address), partial(_send_by_apprise, address, label)))
    return found


def _digest(setting: object) -> str:
    """Long enough to tell a home's recipients apart, and too short to confirm a guess at a secret."""
    return hashlib.sha256(repr(setting).encode()).hexdigest()[:6]


def _run_command(command: Sequence[str], message: str) -> str | None:
    try:
        ended = subprocess.run(command, input=f"{message}\n".encode(), timeout=_TIMEOUT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return "it timed out"
    except OSError as error:
        return error.strerror or "it did not start"
    return f"exit code {ended.returncode}" if ended.returncode else None


def _post(url: str, message: str) -> str | None:
    import httpx

    logging.getLogger("httpx").setLevel(logging.WARNING)  # It would log the address.
    try:
        reply = httpx.post(web_address(url, "notify_url"), json={"text": message}, timeout=_TIMEOUT_SECONDS)
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        return type(error).__name__
    return None if reply.is_success else f"it answered {reply.status_code}"


def _send_by_apprise(address: str, label: str, message: str) -> str | None:
    import apprise

    for name in ("apprise", "urllib3"):  # They would log parts of the address.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    sender = apprise.Apprise()
    if not sender.add(from_environment(address, label)):
        return "it is not an address that Apprise knows"
    return None if sender.notify(message, title="curvelib") else "the service did not accept the message"

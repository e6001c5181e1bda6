"""Tell the operator about a failure, by the means that the market's settings name."""

import logging
import subprocess

from curvelib.config.schedule import ScheduleSettings

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 30


def notify(settings: ScheduleSettings, message: str) -> None:
    """Never raises: a broken notification must not hide the failure, or stop the other one."""
    log.error("%s", message)
    if settings.notify_command:
        try:
            subprocess.run(
                settings.notify_command, input=f"{message}\n".encode(), timeout=_TIMEOUT_SECONDS, check=True
            )
        except (OSError, subprocess.SubprocessError) as error:
            log.error("notify_command failed: %s", _without_secrets(error))
    if settings.notify_url:
        import httpx

        logging.getLogger("httpx").setLevel(logging.WARNING)  # It would log the address.
        try:
            reply = httpx.post(settings.notify_url, json={"text": message}, timeout=_TIMEOUT_SECONDS)
            if not reply.is_success:
                log.error("notify_url answered %d", reply.status_code)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            log.error("notify_url failed: %s", error)


def _without_secrets(error: Exception) -> str:
    """The errors of subprocess quote the whole command."""
    if isinstance(error, subprocess.CalledProcessError):
        return f"exit code {error.returncode}"
    return "it timed out" if isinstance(error, subprocess.TimeoutExpired) else str(error)

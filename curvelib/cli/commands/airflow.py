"""The command that runs a local Airflow until it is stopped."""

import signal
import sys
from contextlib import suppress
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated

from typer import Option

from curvelib.cli.options import HomeOption
from curvelib.errors import ConfigError, CurvelibError
from curvelib.home import Home

if TYPE_CHECKING:
    from curvelib.orchestration.local_airflow import LocalAirflow

PortOption = Annotated[int, Option("--port", min=1, max=65535, metavar="N", help="The port on 127.0.0.1.")]

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


def airflow(home: HomeOption = None, port: PortOption = 8080) -> None:
    """Start Airflow on 127.0.0.1 with the DAGs and plugins."""
    if find_spec("airflow") is None:
        raise ConfigError(
            "Airflow is not installed. Install curvelib with its `airflow` extra, or in a checkout run `make airflow`"
        )
    from curvelib.orchestration.local_airflow import LocalAirflow
    from curvelib.orchestration.notify import report_home_fault
    from curvelib.store.files import is_locked

    local = LocalAirflow(Home.locate(home), port)
    for name in _STOP_SIGNALS:
        # nohup ignores SIGHUP so that the process outlives its terminal, and that must stay so.
        if name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    try:
        with suppress(KeyboardInterrupt):
            _serve(local)
    except CurvelibError as error:
        # If it is locked, this was a second start, and the first runs on.
        if not is_locked(local.home.airflow_lock_file):
            report_home_fault(local.home, f"Airflow is not running: {error}")
        raise


def _serve(local: "LocalAirflow") -> None:
    from curvelib.config import load_config
    from curvelib.demo import CONVENTIONS_OF
    from curvelib.orchestration.housekeeping import supervise
    from curvelib.orchestration.local_airflow import USER
    from curvelib.store.archive import has_archived_files

    config = load_config(local.home)
    for market, settings in config.markets.items():
        is_wanted = settings.origin.files_from is None or has_archived_files(local.home, market)
        if is_wanted and market not in CONVENTIONS_OF:  # Those are the demo's.
            local.home.inbox(market).mkdir(parents=True, exist_ok=True)
    print("Starting Airflow...", file=sys.stderr)
    with local.running() as processes:
        print(f"Airflow is at {local.url}")
        # Any other output may be a service's log.
        password = local.password() if sys.stdout.isatty() else f"in {local.password_file}"
        print(f"Log in as {USER} with the password {password}")
        print(f"Put each market's files in {local.home.inbox('MARKET')}")
        print(f"The logs are in {processes.log_folder}. Ctrl-C stops it.", flush=True)
        supervise(local, processes, config.airflow)


def _stop(*_: object) -> None:
    for name in _STOP_SIGNALS:  # A second Ctrl-C would interrupt the shutdown and leave processes running.
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    with suppress(OSError):  # The terminal may be gone.
        print("Stopping Airflow...", file=sys.stderr)
    raise KeyboardInterrupt

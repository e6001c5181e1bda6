"""A whole Airflow on this machine, kept in the home: SQLite, LocalExecutor, and nothing beyond loopback."""

import json
import os
import secrets
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from filelock import FileLock, Timeout

from curvelib.errors import ConfigError, CurvelibError
from curvelib.home import Home
from curvelib.orchestration.processes import Processes
from curvelib.resources import DAGS_FOLDER, PLUGINS_FOLDER
from curvelib.workers import core_count

HOST = "127.0.0.1"
USER = "admin"
AIRFLOW = (sys.executable, "-m", "airflow")

_START_SECONDS = 600


class LocalAirflow:
    def __init__(self, home: Home, port: int = 8080) -> None:
        self.home, self.port = home, port
        self.url = f"http://{HOST}:{port}"
        self.folder = home.airflow
        self.log_folder = self.folder / "logs"
        self.database_file = self.folder / "airflow.db"
        self.password_file = self.folder / "passwords.json"

    def environment(self) -> dict[str, str]:
        """The user's variables may tune Airflow, but not point it at another database or open it up."""
        cores = core_count()
        tuning = {
            "CURVELIB_PARALLEL_FITS": str(cores),
            "AIRFLOW__CORE__PARALLELISM": str(cores + 2),  # Two slots are never a backfill's.
            "AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT": "120",
            "AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT": "180",
            "AIRFLOW__DAG_PROCESSOR__PARSING_PROCESSES": "1",
            "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "30",
            "OPENBLAS_NUM_THREADS": "1",
        }
        fixed = {
            "CURVELIB_HOME": str(self.home.path),
            "AIRFLOW_HOME": str(self.folder),
            "AIRFLOW_CONFIG": str(self.folder / "airflow.cfg"),
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{self.database_file}?timeout=60",
            "AIRFLOW__CORE__EXECUTOR": "LocalExecutor",
            "AIRFLOW__CORE__DAGS_FOLDER": str(DAGS_FOLDER),
            "AIRFLOW__CORE__PLUGINS_FOLDER": str(PLUGINS_FOLDER),
            "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
            "AIRFLOW__CORE__AUTH_MANAGER": (
                "airflow.api_fastapi.auth.managers.simple.simple_auth_manager.SimpleAuthManager"
            ),
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "false",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(self.password_file),
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{self.url}/execution/",
            "AIRFLOW__API__HOST": HOST,
            "AIRFLOW__API__PORT": str(self.port),
            "AIRFLOW__API__BASE_URL": self.url,
            "AIRFLOW__SCHEDULER__ENABLE_HEALTH_CHECK": "false",  # Its server binds every interface.
            # Tasks reach the API server directly, whatever proxy the downloads use.
            "no_proxy": ",".join(filter(None, [os.getenv("no_proxy") or os.getenv("NO_PROXY"), HOST])),
        }
        return tuning | dict(os.environ) | fixed

    def password(self) -> str:
        """Made on first use, in a folder that only its owner can read."""
        self.folder.mkdir(mode=0o700, exist_ok=True)
        if not self.password_file.exists():
            self.password_file.touch(mode=0o600)
            self.password_file.write_text(json.dumps({USER: secrets.token_urlsafe(12)}), encoding="utf-8")
        return str(json.loads(self.password_file.read_text(encoding="utf-8"))[USER])

    @contextmanager
    def running(self) -> Iterator[Processes]:
        """Yield once Airflow answers, and stop all of it on the way out."""
        self.password()
        with self._only_instance(), Processes(self.log_folder, self.environment()) as processes:
            self._check_port()
            processes.run("migrate", [*AIRFLOW, "db", "migrate"])
            start_services(processes, self.url)
            yield processes

    @contextmanager
    def _only_instance(self) -> Iterator[None]:
        try:
            held = FileLock(self.home.airflow_lock_file).acquire(timeout=1)  # `status` tests it for a moment.
        except Timeout:
            raise ConfigError(f"Airflow is already running for {self.home.path}") from None
        with held:
            yield

    def _check_port(self) -> None:
        try:
            socket.create_server((HOST, self.port)).close()
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise ConfigError(f"cannot use port {self.port}: {cause}. Choose another with --port") from None


def start_services(processes: Processes, url: str) -> None:
    """The scheduler starts last: its tasks need the API server."""
    processes.start("api-server", [*AIRFLOW, "api-server"])
    processes.start("dag-processor", [*AIRFLOW, "dag-processor"])
    _wait_until_healthy(processes, url, "dag_processor")
    # The server of logs binds everywhere.
    processes.start("scheduler", [*AIRFLOW, "scheduler", "--skip-serve-logs"])
    _wait_until_healthy(processes, url, "scheduler")


def _wait_until_healthy(processes: Processes, url: str, component: str) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        processes.check()
        try:
            health = httpx.get(f"{url}/api/v2/monitor/health", trust_env=False, timeout=30)
            if health.is_success and health.json()[component]["status"] == "healthy":
                return
        except httpx.TransportError:
            pass  # It is not listening yet.
        time.sleep(1)
    raise CurvelibError(f"Airflow did not start in {_START_SECONDS} seconds: see {processes.log_folder}")

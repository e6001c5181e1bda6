"""Airflow on CeleryExecutor with PostgreSQL, Redis and two workers, all on loopback and sharing one home."""

import json
import os
import secrets
import shutil
import subprocess
import tempfile
from base64 import urlsafe_b64encode
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from benchmarks.airflow_client import AirflowClient, free_port, wait_for
from curvelib.orchestration.local_airflow import AIRFLOW, start_services
from curvelib.orchestration.processes import Processes
from curvelib.resources import DAGS_FOLDER, PLUGINS_FOLDER

WORKERS = ("worker-1", "worker-2")
WORKER_SLOTS = 2


def celery_settings(home, database, broker_url, api_url):
    """What every Airflow process of the cluster needs. The compose file in docker/ has the same settings."""
    return {
        "CURVELIB_HOME": str(home),
        # A backfill takes half of the slots, and leaves the rest to the daily runs.
        "CURVELIB_PARALLEL_FITS": str(len(WORKERS) * WORKER_SLOTS // 2),
        "AIRFLOW__CELERY__WORKER_CONCURRENCY": str(WORKER_SLOTS),
        # No more than the slots: tasks then wait in the scheduler, which knows their priority, not in Redis.
        "AIRFLOW__CORE__PARALLELISM": str(len(WORKERS) * WORKER_SLOTS),
        "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
        "AIRFLOW__CORE__DAGS_FOLDER": str(DAGS_FOLDER),
        "AIRFLOW__CORE__PLUGINS_FOLDER": str(PLUGINS_FOLDER),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT": "120",
        "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{api_url}/execution/",
        "AIRFLOW__API__BASE_URL": api_url,
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": f"postgresql+psycopg2://{database}",
        "AIRFLOW__CELERY__RESULT_BACKEND": f"db+postgresql+psycopg2://{database}",
        "AIRFLOW__CELERY__BROKER_URL": broker_url,
        "AIRFLOW__CELERY__OPERATION_TIMEOUT": "30",
        "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": "30",
        # How soon a dead worker's tasks are tried again: those that it ran, and those that it had only received.
        "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "60",
        "AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT": "120",
        "AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT_CHECK_INTERVAL": "20",
        # The same in every process.
        "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_hex(64),
        "AIRFLOW__API__SECRET_KEY": secrets.token_hex(32),
        "AIRFLOW__CORE__FERNET_KEY": urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "OPENBLAS_NUM_THREADS": "1",
    }


@contextmanager
def celery_cluster(home, folder):
    """Yield the processes and a client. `folder` gets Airflow's own files and every log."""
    database_port, broker_port, api_port = free_port(), free_port(), free_port()
    password, api_url = secrets.token_hex(16), f"http://127.0.0.1:{api_port}"
    folder.mkdir()
    (folder / "passwords.json").write_text(json.dumps({"admin": password}))
    environment = os.environ | {
        **celery_settings(
            home,
            database=f"airflow:{password}@127.0.0.1:{database_port}/postgres",
            broker_url=f"redis://:{password}@127.0.0.1:{broker_port}/0",
            api_url=api_url,
        ),
        "AIRFLOW_HOME": str(folder),
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__API__PORT": str(api_port),
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(folder / "passwords.json"),
        "no_proxy": "127.0.0.1",
    }
    with ExitStack() as stack:
        # Not under pytest's folder, which PostgreSQL's own user cannot enter.
        data = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="curvelib-postgres-")))
        processes = stack.enter_context(Processes(folder / "logs", environment))
        _start_postgres(processes, data, database_port, password)
        redis = ["--bind", "127.0.0.1", "--port", str(broker_port), "--requirepass", password, "--save", ""]
        processes.start("redis", [_program("redis-server"), *redis], cwd=folder)
        processes.run("migrate", [*AIRFLOW, "db", "migrate"])
        for name in WORKERS:
            worker = ["--celery-hostname", name, "--pid", folder / f"{name}.pid", "--skip-serve-logs"]
            processes.start(name, [*AIRFLOW, "celery", "worker", *worker])
        start_services(processes, api_url)
        yield processes, AirflowClient(api_url, "admin", password)


def _start_postgres(processes, data, port, password):
    (data / "password").write_text(password)
    options = {"cwd": data}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
        options |= {"user": "postgres", "group": "postgres"}
        for path in (data, data / "password"):
            shutil.chown(path, "postgres")
    login = ["--username=airflow", "--auth=scram-sha-256", "--pwfile=password"]
    processes.run(
        "initdb", [_program("initdb"), "db", "--encoding=UTF8", "--locale=C", "-N", *login], **options
    )
    address = ["-h", "127.0.0.1", "-p", str(port)]
    processes.start("postgres", [_program("postgres"), "-D", "db", "-F", "-k", "", *address], **options)

    def is_ready():
        processes.check()
        return subprocess.run([_program("pg_isready"), "--quiet", *address], check=False).returncode == 0

    wait_for("PostgreSQL", is_ready)


def _program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    found = debian[-1] if debian else shutil.which(name)
    if not found:
        pytest.fail(f"{name} is absent: `.ci/install-packages postgresql redis-server` installs it")
    return found

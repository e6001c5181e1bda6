"""Keep `curvelib airflow` within bounds: rotate its servers' logs, and remove old task logs and run records."""

import sqlite3
import subprocess
import time
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from curvelib.config.schedule import AirflowSettings
from curvelib.errors import CurvelibError
from curvelib.orchestration.local_airflow import AIRFLOW, LocalAirflow
from curvelib.orchestration.notify import home_recipients, report_home_fault
from curvelib.orchestration.processes import Processes
from curvelib.store.files import Removed, is_locked, remove_older

_RECORD_TABLES = "dag_run,task_instance,task_instance_history,task_reschedule,xcom,asset_event,log,job"
# No run waits for its file this long, so an older one that has not ended was abandoned.
_LONGEST_RUN = timedelta(days=12)
_BUSY_SECONDS = 60
_CLEANING_SECONDS = 900


def supervise(airflow: LocalAirflow, processes: Processes, settings: AirflowSettings) -> None:
    """Go on until interrupted. Raises if a server stops."""
    home_recipients(airflow.home)
    next_cleaning = datetime.now(UTC)
    while True:
        processes.check()
        processes.rotate_logs(settings.max_log_mb * 1e6)
        if (now := datetime.now(UTC)) >= next_cleaning:
            next_cleaning, before = now + timedelta(days=1), now - timedelta(days=settings.keep_days)
            try:
                remove_old_logs(airflow, before)
                remove_old_runs(airflow, before)
            except (CurvelibError, OSError, ValueError, subprocess.SubprocessError) as error:
                report_home_fault(airflow.home, f"Airflow's old records were not removed: {error}")
        time.sleep(1)


def remove_old_logs(airflow: LocalAirflow, before: datetime) -> Removed:
    """A running service's own log stays, however quiet it has been."""
    folder = airflow.log_folder
    in_use = set(folder.glob("*.log")) if is_locked(airflow.home.airflow_lock_file) else set()
    paths = [path for path in folder.rglob("*") if not path.is_symlink() and path not in in_use]
    # A young folder stays, since a task that is starting may be about to write in it.
    idle_since = min(before, datetime.now(UTC) - timedelta(hours=1)) if in_use else before
    folders = []
    for path in paths:
        with suppress(FileNotFoundError):
            if path.is_dir() and path.stat().st_mtime < idle_since.timestamp():
                folders.append(path)
    removed = remove_older(filter(Path.is_file, paths), idle_since)
    for path in sorted(folders, reverse=True):
        with suppress(OSError):  # It is not empty.
            path.rmdir()
    return removed


def remove_old_runs(airflow: LocalAirflow, before: datetime) -> int:
    """Return how many runs went. Airflow keeps each DAG's last scheduled one, and none in progress is touched."""
    if not airflow.database_file.exists():
        return 0
    now = datetime.now(UTC)
    try:
        with closing(sqlite3.connect(airflow.database_file, timeout=_BUSY_SECONDS)) as database:
            runs = [
                (datetime.fromisoformat(start).replace(tzinfo=UTC), state)
                for start, state in database.execute(
                    "SELECT start_date, state FROM dag_run WHERE start_date NOTNULL"
                )
            ]
            unfinished = [start for start, state in runs if state == "running" and start > now - _LONGEST_RUN]
            before = min(before, now, *unfinished)
            if not any(start < before for start, _ in runs):
                return 0
            count_old = (
                "SELECT count(*) FROM dag_run WHERE start_date < ?",
                [f"{before:%Y-%m-%d %H:%M:%S.%f}"],
            )
            ((old_count,),) = database.execute(*count_old).fetchall()
            _clean(airflow, before)
            with suppress(sqlite3.OperationalError):  # If it is busy, SQLite reuses the space instead.
                database.executescript("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")
            return int(old_count - database.execute(*count_old).fetchall()[0][0])
    except sqlite3.Error as error:
        raise CurvelibError(f"cannot read Airflow's records in {airflow.database_file}: {error}") from None


def _clean(airflow: LocalAirflow, before: datetime) -> None:
    options = [
        "--clean-before-timestamp",
        before.isoformat(),
        "--tables",
        _RECORD_TABLES,
        "--skip-archive",
        "--yes",
        "--error-on-cleanup-failure",  # Without it, a failure exits 0.
    ]
    ended = subprocess.run(
        [*AIRFLOW, "db", "clean", *options],
        env=airflow.environment(),
        capture_output=True,
        text=True,
        timeout=_CLEANING_SECONDS,
        check=False,
    )
    if ended.returncode != 0:
        raise CurvelibError(f"`airflow db clean` failed: {ended.stderr.strip()[-500:]}")

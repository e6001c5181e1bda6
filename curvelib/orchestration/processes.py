"""Long-running programs that are started together, and stopped together with everything that they started.

An owner that is killed cannot stop them. So a watchdog, which is this module run as a program, does it when the owner's
pipe closes. Should the watchdog be killed too, the next owner finds them in a file.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil

from curvelib.errors import CurvelibError

_STOP_SECONDS = 15
_OLD_LOGS_KEPT = 3


class Processes:
    def __init__(self, log_folder: Path, environment: Mapping[str, str]) -> None:
        self.log_folder = log_folder
        self.environment = environment
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._started_file = log_folder.with_name(f"{log_folder.name}.started")

    def __enter__(self) -> Self:
        self.log_folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            _kill_survivors(self._started_file.read_text(encoding="utf-8").splitlines())
        self._started_file.write_bytes(b"")
        self._watchdog = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        # Last first, so that a task can still report to the servers that it depends on.
        for name in reversed(list(self.running)):
            self.stop(name)
        self._watchdog.communicate()
        self._started_file.unlink(missing_ok=True)

    def start(self, name: str, command: Sequence[str | Path], **options: Any) -> None:
        _rotate(self._log_file(name), larger_than_bytes=0)
        with self._log_file(name).open("ab") as log:  # Appending lets the file be emptied under its writer.
            # In a session of its own, Ctrl-C does not reach it before its turn.
            self.running[name] = subprocess.Popen(
                command,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )
        self._note_start(self.running[name].pid)

    def run(self, name: str, command: Sequence[str | Path], **options: Any) -> None:
        """Start a program and wait for it to succeed."""
        self.start(name, command, **options)
        if self.running[name].wait() != 0:
            raise self._failure(name)
        del self.running[name]

    def check(self) -> None:
        for name, process in self.running.items():
            if process.poll() is not None:
                raise self._failure(name)

    def rotate_logs(self, larger_than_bytes: float) -> None:
        for name in self.running:
            _rotate(self._log_file(name), larger_than_bytes)

    def stop(self, name: str, patience_seconds: float = _STOP_SECONDS) -> None:
        """Ask it to end, then kill whatever is left of it. With no patience, only kill."""
        process = self.running.pop(name)
        family = _family(process.pid)
        if patience_seconds:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(patience_seconds)
        _kill([*family, *_family(process.pid)])
        process.wait()

    def _note_start(self, pid: int) -> None:
        line = f"{pid} {psutil.Process(pid).create_time()}\n".encode()
        with self._started_file.open("ab") as file:
            file.write(line)
        if self._watchdog.stdin:
            with suppress(BrokenPipeError):
                os.write(self._watchdog.stdin.fileno(), line)

    def _log_file(self, name: str) -> Path:
        return self.log_folder / f"{name}.log"

    def _failure(self, name: str) -> CurvelibError:
        ending = "\n".join(self._log_file(name).read_text(errors="replace").splitlines()[-10:])
        code = self.running[name].returncode
        return CurvelibError(f"{name} stopped with exit code {code}. {self._log_file(name)} ends:\n{ending}")


def _rotate(log: Path, larger_than_bytes: float) -> None:
    """Copy the log and empty it, since its writer keeps it open. `NAME.log.1` is the newest copy."""
    with suppress(OSError):  # Neither a missing log nor a full disk should stop the programs.
        if log.stat().st_size <= larger_than_bytes:
            return
        for number in range(_OLD_LOGS_KEPT - 1, 0, -1):
            with suppress(FileNotFoundError):
                Path(f"{log}.{number}").replace(f"{log}.{number + 1}")
        shutil.copyfile(log, f"{log}.1")
        os.truncate(log, 0)


def _family(leader_pid: int) -> list[psutil.Process]:
    """The members of the leader's session, which include its orphans, and all of their descendants."""
    family = []
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            if os.getsid(pid) == leader_pid:
                member = psutil.Process(pid)
                family += [member, *member.children(recursive=True)]
    return family


def _kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _kill_survivors(started_lines: Iterable[str]) -> None:
    """Each line has a process's id and its start time, which tells it from a later one with that id."""
    for line in started_lines:
        with suppress(ValueError, psutil.Error):
            pid, started_at = line.split()
            if abs(psutil.Process(int(pid)).create_time() - float(started_at)) < 1:
                _kill(_family(int(pid)))


if __name__ == "__main__":
    _kill_survivors(reversed(sys.stdin.readlines()))

"""Long-running programs that are started together, and stopped together with everything that they started."""

import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil

from curvelib.errors import CurvelibError

_STOP_SECONDS = 15


class Processes:
    def __init__(self, log_folder: Path, environment: Mapping[str, str]) -> None:
        self.log_folder = log_folder
        self.environment = environment
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Last first, so that a task can still report to the servers that it depends on.
        for name in reversed(list(self.running)):
            self.stop(name)

    def start(self, name: str, command: Sequence[str | Path], **options: Any) -> None:
        self.log_folder.mkdir(parents=True, exist_ok=True)
        with self._log_file(name).open("wb") as log:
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

    def stop(self, name: str, patience_seconds: float = _STOP_SECONDS) -> None:
        """Ask it to end, then kill whatever is left of it. With no patience, only kill."""
        process = self.running.pop(name)
        if process.poll() is not None:
            return
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        if patience_seconds:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(patience_seconds)
        with suppress(psutil.NoSuchProcess):
            family += family[0].children(recursive=True)
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()

    def _log_file(self, name: str) -> Path:
        return self.log_folder / f"{name}.log"

    def _failure(self, name: str) -> CurvelibError:
        ending = "\n".join(self._log_file(name).read_text(errors="replace").splitlines()[-10:])
        code = self.running[name].returncode
        return CurvelibError(f"{name} stopped with exit code {code}. {self._log_file(name)} ends:\n{ending}")

"""Writers take turns. One that has more steps to take keeps its connection between them, until another asks."""

import logging
import signal
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from threading import Event, Thread, current_thread, main_thread

import duckdb

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store.database import Database
from curvelib.store.files import is_locked

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.05
_QUIET_WAIT_SECONDS = 20


def take_lock(home: Home, timeout_seconds: float) -> AbstractContextManager[object]:
    """The operating system drops these locks when their holder dies."""
    from filelock import FileLock  # Imported here, so that readers start fast.

    if (spare := _spare.get()) and spare.home == home:  # As when a run's progress callback writes too.
        spare.close()
    with FileLock(home.next_writer_lock_file, timeout_seconds):
        return FileLock(home.lock_file, timeout_seconds, thread_local=False).acquire()


def _wait_for_lock(home: Home) -> AbstractContextManager[object]:
    home.lock_file.parent.mkdir(exist_ok=True)
    with suppress(TimeoutError):
        return take_lock(home, _QUIET_WAIT_SECONDS)
    log.warning(
        "Waiting for the command that holds %s. If it is suspended, resume or end it.", home.lock_file
    )
    return take_lock(home, -1)


@contextmanager
def write_lock(home: Home) -> Iterator[None]:
    """Wait until no other process is writing to this home, and turn a failed write into a StoreError."""
    try:
        with _wait_for_lock(home):
            yield
    except duckdb.OutOfMemoryException as error:
        raise StoreError(
            "the loader ran out of memory: set CURVELIB_LOADER_MEMORY to more, such as 2GB. "
            "The published store is still whole."
        ) from error
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"cannot write the store in {home.path}: {error}. The published store is still whole."
        ) from error


class _Spare:
    """A connection between two steps, with its lock. Whichever thread pops it owns it."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self.idle: deque[tuple[ExitStack, Database]] = deque()

    def take(self) -> tuple[ExitStack, Database] | None:
        with suppress(IndexError):
            return self.idle.pop()
        return None

    def close(self) -> None:
        if taken := self.take():
            taken[0].close()

    def give_way(self) -> None:
        if self.idle and is_locked(self.home.next_writer_lock_file):
            self.close()


_spare: ContextVar[_Spare | None] = ContextVar("spare", default=None)


@contextmanager
def keeping_open(home: Home) -> Iterator[None]:
    """Let the steps in this block share a connection. Each closing costs a checkpoint, and leaves unused blocks."""
    spare, has_ended = _Spare(home), Event()

    def watch() -> None:
        while not has_ended.wait(_POLL_SECONDS):
            spare.give_way()

    watcher, outer = Thread(target=watch, daemon=True), _spare.set(spare)
    watcher.start()
    try:
        with _before_suspending(spare.close):
            yield
    finally:
        _spare.reset(outer)
        has_ended.set()
        watcher.join()
        spare.close()


@contextmanager
def _before_suspending(act: Callable[[], None]) -> Iterator[None]:
    """After Ctrl-Z, no thread is left to give way. A program that handles that signal itself keeps its handler."""
    if current_thread() is not main_thread() or signal.getsignal(signal.SIGTSTP) != signal.SIG_DFL:
        yield
        return

    def suspend(*_: object) -> None:
        act()
        signal.raise_signal(signal.SIGSTOP)

    signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)


@contextmanager
def kept_or_opened(
    home: Home,
    open_anew: Callable[[Home], AbstractContextManager[Database]],
    is_usable: Callable[[Database, Home], bool],
) -> Iterator[Database]:
    """The connection that the last step left, or a new one. A step that fails closes it."""
    spare = spare if (spare := _spare.get()) and spare.home == home else None
    stack, database = (spare and spare.take()) or (ExitStack(), None)
    with stack:
        if database is None or not is_usable(database, home):
            stack.close()
            database = stack.enter_context(open_anew(home))
        yield database
        if spare and database.is_open:
            spare.idle.append((stack.pop_all(), database))
            spare.give_way()

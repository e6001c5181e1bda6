"""Worker processes, which share a command's work with its own process. They stay for the next call.

The first one can also load a slow library in the background. This module is light, so that it can start early.
"""

import atexit
import gc
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from threading import Thread
from typing import Any, TypeVar

from curvelib.errors import StoreError
from curvelib.tuning import free_memory_rarely

Item = TypeVar("Item")
Result = TypeVar("Result")

_IDLE_SECONDS = 300
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# loky starts a worker anew once it has grown by this much, and compiling takes more than its default.
_MOST_GROWTH = {"LOKY_MAX_MEMORY_LEAK_SIZE": "8e8"}

_workers: dict[int, Any] = {}
_preloaded: set[str] = set()
atexit.register(_workers.clear)  # An executor that outlives its library's globals prints a traceback.


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_workers(count: int, warm_up: Callable[[], None]) -> None:
    """A worker takes seconds to get ready, so let it while this process has other things to do."""
    for number in range(count):
        _submit(number, _load_for_good, warm_up)


def stop_workers(*, at_once: bool) -> None:
    _preloaded.clear()
    while _workers:
        _workers.popitem()[1].shutdown(kill_workers=at_once)


@contextmanager
def preloading(module: str, load: Callable[[], None], jobs: int | None = None) -> Iterator[None]:
    """Have a worker `load` the module meanwhile, if there is a core to spare. No worker outlasts the block."""
    importing = None
    if (jobs or core_count()) > 1 and module not in sys.modules:
        importing = _submit(0, _load_for_good, load)
        _preloaded.add(module)
    try:
        yield
    finally:  # A command that never needed the module does not wait for it.
        stop_workers(at_once=importing is not None and not importing.done())


def call_where_loaded(module: str, function: Callable[..., Result], *arguments: Any) -> Result:
    """In the worker that has preloaded the module, or else here."""
    return _call(0, function, *arguments) if module in _preloaded else function(*arguments)


def shared_map(
    work: Callable[[Item], Result], items: Sequence[Item], worker_count: int
) -> Generator[Result, None, None]:
    """The results, in order. The workers begin at once, and this process takes an item whenever it would wait.

    Close it if you stop early: that ends the workers, which must not happen later, under another call.
    """
    results: list[Future[Result]] = [Future() for _ in items]
    waiting = deque(zip(items, results, strict=True))

    def feed(number: int) -> None:
        while taken := _take(waiting):
            try:
                taken[1].set_result(_call(number, work, taken[0]))
            except BaseException as error:  # Ctrl-C reaches the worker too.
                waiting.clear()
                taken[1].set_exception(error)

    def in_order() -> Generator[Result, None, None]:
        try:
            for wanted in results:
                while not wanted.done() and (taken := _take(waiting)):
                    taken[1].set_result(work(taken[0]))
                yield wanted.result()
        finally:
            waiting.clear()
            if worker_count and not all(result.done() for result in results):
                stop_workers(at_once=True)

    for number in range(worker_count):
        Thread(target=feed, args=(number,), daemon=True).start()
    return in_order()


def _take(waiting: deque[Item]) -> Item | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _call(number: int, function: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return _submit(number, function, *arguments).result()
    except BrokenExecutor as error:
        _workers.pop(number, None)
        raise StoreError(
            "a worker process ended, perhaps for lack of memory. The published store is whole: "
            "run the command again, with fewer --jobs."
        ) from error


def _submit(number: int, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    # Unlike the standard library's, its processes do not run the user's script again, and take its classes.
    from loky import ProcessPoolExecutor

    if number in _workers:
        with suppress(BrokenExecutor):  # It was killed while idle.
            return _workers[number].submit(function, *arguments)  # type: ignore[no-any-return]
    _workers[number] = ProcessPoolExecutor(
        1, timeout=_IDLE_SECONDS, env=_ONE_THREAD | _MOST_GROWTH, initializer=free_memory_rarely
    )
    return _submit(number, function, *arguments)


def _load_for_good(load: Callable[[], None]) -> None:
    """What it loads stays, so the garbage collector need never scan it."""
    load()
    gc.freeze()

"""How a process uses memory and threads while it fits."""

import atexit
import ctypes
import gc
import sys
from contextlib import AbstractContextManager, suppress
from functools import lru_cache
from typing import Any

_MALLOC_OPTIONS = {-1: 64 << 20, -3: 8 << 20}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD


def free_memory_rarely() -> None:
    """For a process that is ours alone. Each of the two saves a second or more of a year's run."""
    # The collector would scan Great Expectations' objects again and again, at import and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # glibc would hand the memory of each fit's matrices back to the system, and fault it in again for the next.
    with suppress(AttributeError):  # Other C libraries have no such call.
        for option, size_bytes in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size_bytes)


def one_thread() -> AbstractContextManager[object]:
    """Our matrices are too small to gain from BLAS threads, and one gives the same last digits on any machine."""
    return _thread_pools(len(sys.modules)).limit(limits=1)  # type: ignore[no-any-return]


@lru_cache(maxsize=1)
def _thread_pools(_module_count: int) -> Any:
    """Finding them is slow, and only an import can add one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

"""Kernels: plain loops over arrays, which Numba compiles on their first call and keeps on disk.

Three rules for writing one:
- It calls only the kernels, and reads only the constants, of its own file. The copy on disk is renewed when that
  file changes, and no other.
- It does not check its indices, so its caller answers for the shapes.
- It spells out its loops. Whole-array expressions take many times longer to compile, and with a comprehension
  in a kernel, Numba may drop a write to an array that it thinks unused.
"""

from collections.abc import Callable
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return cast(Function, _Kernel(function))


class _Kernel:
    uses_disk = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return _dispatcher(self._function, _Kernel.uses_disk)(*arguments)
        except Exception:
            if not _Kernel.uses_disk:
                raise
        # A kernel raises nothing of its own. So no folder is writable, the disk is full, or a copy is damaged.
        _Kernel.uses_disk = False
        return self(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return _dispatcher(self._function, _Kernel.uses_disk)._numba_type_


@cache
def _dispatcher(function: Callable[..., Any], uses_disk: bool) -> Any:
    from numba import njit  # Slow to import, and most commands never need it.

    # As in NumPy, x / 0 is infinite or NaN, and a sum may be added in any order.
    options: dict[str, Any] = {
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract"},
        "no_cfunc_wrapper": True,
    }
    return njit(cache=uses_disk, **options)(function)

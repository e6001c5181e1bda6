"""Replace a file so that a crash leaves either the old one or the new one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(target: Path, *, has_lock: bool = True) -> Iterator[Path]:
    """Yield a path to write. It takes the place of `target` once it is safely on disk.

    Under the store's lock the draft's name is fixed, so that a crash leaves one at most. Without it, each writer has
    its own draft, and the last one wins.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}{'' if has_lock else '.' + os.urandom(6).hex()}.draft")
    draft.unlink(missing_ok=True)
    try:
        yield draft
        _flush(draft)
        draft.replace(target)
        _flush(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def copy_atomically(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


def write_ahead_log(store: Path) -> Path:
    return store.with_name(f"{store.name}.wal")


def is_locked(lock_file: Path) -> bool:
    """Whether a living process holds this `filelock`. Nothing is created, so a monitor needs no right to write."""
    import fcntl

    try:
        with lock_file.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

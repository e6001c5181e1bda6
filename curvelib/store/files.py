"""Replace a file so that a crash leaves either the old one or the new one, and remove files by their age."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from stat import S_IMODE, S_ISDIR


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


def copy_store(source: Path, target: Path) -> None:
    """A copy that can be written, and that nobody can read who cannot read the source."""
    with replacing(target) as draft:
        draft.touch()
        restrict_to_readers_of(source, draft)
        copy_quickly(source, draft)


def copy_quickly(source: Path, target: Path) -> None:
    """Let the file system copy it, which XFS and Btrfs do by sharing blocks. The target keeps its mode."""
    # macOS has no such call, and Linux refuses it between some file systems. A real fault comes up again below.
    with suppress(AttributeError, OSError), source.open("rb") as read, target.open("wb") as written:
        while os.copy_file_range(read.fileno(), written.fileno(), 1 << 30):
            pass
        if target.stat().st_size == source.stat().st_size:
            return
    shutil.copyfile(source, target)


def restrict_to_readers_of(model: Path, path: Path) -> None:
    """Close `path` to a group, or to others, that cannot read `model`. Only its owner can."""
    readers = model.stat().st_mode & 0o044
    with suppress(PermissionError):
        give_access(path, S_IMODE(path.stat().st_mode) & (0o700 | readers | readers >> 1), model)


def give_access(path: Path, mode: int, group_of: Path) -> None:
    """Give it this mode, and the other file's group. Failing that, its own group gets no more than everyone."""
    if path.stat().st_gid != (group := group_of.stat().st_gid):
        try:
            os.chown(path, -1, group)
        except PermissionError:
            mode &= 0o707 | (mode & 0o007) << 3
    path.chmod(mode)


def write_ahead_log(store: Path) -> Path:
    return store.with_name(f"{store.name}.wal")


@dataclass(frozen=True)
class Removed:
    file_count: int = 0
    size_bytes: int = 0


def remove_older(paths: Iterable[Path], before: datetime) -> Removed:
    """Remove each of these files and folders in which nothing has changed since then. Links are not followed."""
    file_count = size_bytes = 0
    for path in list(paths):
        with suppress(FileNotFoundError):  # Its owner has just removed it.
            is_folder = path.is_dir() and not path.is_symlink()
            statuses = [each.lstat() for each in [path, *(path.rglob("*") if is_folder else ())]]
            if max(status.st_mtime for status in statuses) >= before.timestamp():
                continue
            if is_folder:
                shutil.rmtree(path)
            else:
                path.unlink()
            sizes = [status.st_size for status in statuses if not S_ISDIR(status.st_mode)]
            file_count, size_bytes = file_count + len(sizes), size_bytes + sum(sizes)
    return Removed(file_count, size_bytes)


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

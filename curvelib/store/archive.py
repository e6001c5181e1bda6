"""A copy of every input file, under its hash, so that each stored quote leads back to its source."""

from pathlib import Path

from curvelib.home import Home
from curvelib.store.files import copy_atomically


def archived_path(home: Home, sha256: str, name: str) -> Path:
    return home.archive / sha256 / name


def archive_file(home: Home, path: Path, sha256: str) -> None:
    target = archived_path(home, sha256, path.name)
    if not target.exists():
        copy_atomically(path, target)

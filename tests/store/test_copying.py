"""A store is copied whole, whether or not the file system can do it."""

import errno
import os

import pytest

from curvelib.store.files import copy_quickly


def refuse_part_way(read, written, _count):
    os.write(written, os.read(read, 10))
    raise OSError(errno.EXDEV, "Invalid cross-device link")


@pytest.mark.parametrize("system", ["as it is", "refusing", "copying nothing", "without the call"])
def test_the_copy_is_whole_and_keeps_its_own_mode(tmp_path, monkeypatch, system):
    source, target = tmp_path / "source", tmp_path / "target"
    source.write_bytes(os.urandom(100_000))
    target.write_bytes(b"x" * 200_000)
    target.chmod(0o600)
    if system == "without the call":
        monkeypatch.delattr(os, "copy_file_range", raising=False)
    elif system != "as it is":
        call = refuse_part_way if system == "refusing" else lambda *_: 0
        monkeypatch.setattr(os, "copy_file_range", call, raising=False)

    copy_quickly(source, target)

    assert target.read_bytes() == source.read_bytes()
    assert target.stat().st_mode & 0o777 == 0o600

"""Verify the checksum of every block that a store file uses.

DuckDB checks a block only when a query reads it, so damage to old history can go unnoticed for years. Reading every
table would find it, but takes several times as long as this. Stores are written in DuckDB's storage format 1.0.0,
which does not change: three headers, then blocks of one size, each of which starts with its checksum.
"""

import struct
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

HEADER_BYTES = 4096
FIRST_BLOCK_OFFSET = 3 * HEADER_BYTES
BLOCK_BYTES = 256 * 1024

_CHECKSUM_SEED = 5381
_CHECKSUM_FACTOR = 0xBF58476D1CE4E5B9
# A block of metadata has 64 pages. A pointer to one has the page in its top byte, and the block in the rest.
_PAGE_BYTES = 4088
_NO_PAGE = 2**64 - 1


class _DamageError(Exception):
    pass


def find_damage(store: Path) -> str | None:
    """What is wrong with the file, or None if it is whole. No writer may have it open."""
    with store.open("rb", buffering=0) as file:
        try:
            for block_id in used_blocks(file):
                _read_block(file, block_id)
        except _DamageError as damage:
            return str(damage)
    return None


def used_blocks(file: BinaryIO) -> list[int]:
    """Free blocks are left out: a killed writer may have left one half written, and that does no harm."""
    _, *headers = (_read(file, number * HEADER_BYTES, HEADER_BYTES, "its header") for number in range(3))
    # Checkpoints write the two headers in turn, and the higher count is in force.
    _checkpoint_count, _catalogue, free_list, block_count = max(
        struct.unpack_from("<4Q", header) for header in headers
    )
    words = _metadata_words(file, free_list)
    free = set(islice(words, next(words, 0)))
    return [block_id for block_id in range(block_count) if block_id not in free]


def _metadata_words(file: BinaryIO, pointer: int) -> Iterator[int]:
    """Follow a chain of pages, each of which starts with the pointer to the next."""
    while pointer != _NO_PAGE:
        page, block_id = divmod(pointer, 2**56)
        block = _read_block(file, block_id)
        pointer, *words = struct.unpack_from(f"<{_PAGE_BYTES // 8}Q", block, page * _PAGE_BYTES)
        yield from words


def _read_block(file: BinaryIO, block_id: int) -> memoryview:
    return _read(file, FIRST_BLOCK_OFFSET + block_id * BLOCK_BYTES, BLOCK_BYTES, f"block {block_id}")


def _read(file: BinaryIO, offset: int, size: int, name: str) -> memoryview:
    """The bytes after the checksum, once they are found to match it."""
    import numpy as np  # Imported here, so that readers start fast.

    file.seek(offset)
    try:
        content = file.read(size)
    except OSError as error:
        raise _DamageError(f"{name} cannot be read: {error.strerror}") from None
    if len(content) < size:
        raise _DamageError(f"it is cut short, at {name}")
    words = np.frombuffer(content, "<u8")
    if words[0] != np.bitwise_xor.reduce(words[1:] * np.uint64(_CHECKSUM_FACTOR), initial=_CHECKSUM_SEED):
        raise _DamageError(f"{name} does not match its checksum")
    return memoryview(content)[8:]

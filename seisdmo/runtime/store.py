"""A float32 matrix in memory or in a scratch file, behind one interface."""

import contextlib
import os
import weakref
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from seisdmo.core.arrays import Array, aligned_zeros, runs_in, spans
from seisdmo.core.errors import SeisdmoError


class MemoryStore:
    def __init__(self, rows: int, width: int) -> None:
        self.rows, self.width = rows, width
        self._values = aligned_zeros(rows, width)

    def fetch(self, start: int, stop: int, left: int = 0, right: int | None = None) -> Array:
        """Rows start..stop, columns left..right. Changes count only once they are committed."""
        return np.ascontiguousarray(self._values[start:stop, left:right])

    def commit(self, block: Array, start: int, left: int = 0) -> None:
        if not np.may_share_memory(block, self._values):
            self._values[start : start + block.shape[0], left : left + block.shape[1]] = block


class ScratchStore:
    """The file has no name, so not even a killed process leaves it behind."""

    def __init__(self, rows: int, width: int, folder: str) -> None:
        self.rows, self.width = rows, width
        self._file = scratch_file(folder, 4 * rows * width)
        weakref.finalize(self, os.close, self._file)
        os.ftruncate(self._file, 4 * rows * width)

    def _runs(self, block: Array, start: int, left: int) -> list[tuple[Array, int]]:
        """The block's contiguous runs, each with its place in the file."""
        runs = [block] if block.shape[1] == self.width else block
        return [(run, 4 * ((start + i) * self.width + left)) for i, run in enumerate(runs)]

    def fetch(self, start: int, stop: int, left: int = 0, right: int | None = None) -> Array:
        block = aligned_zeros(stop - start, (self.width if right is None else right) - left)
        for run, offset in self._runs(block, start, left):
            read_at(self._file, run, offset)
        return block

    def commit(self, block: Array, start: int, left: int = 0) -> None:
        for run, offset in self._runs(np.ascontiguousarray(block), start, left):
            view = as_bytes(run)
            while view:
                written = os.pwrite(self._file, view, offset)
                view, offset = view[written:], offset + written


Store: TypeAlias = MemoryStore | ScratchStore


def blocks_of(store: Store, rows: int) -> Iterator[Array]:
    return (store.fetch(start, stop) for start, stop in spans(0, store.rows, rows))


def rows_of(store: Store, numbers: Array) -> Array:
    """A copy of these rows, in this order."""
    if isinstance(store, MemoryStore):
        return store.fetch(0, store.rows)[numbers]
    rows, order = np.empty((numbers.size, store.width), np.float32), np.argsort(numbers)
    for places, (start, stop) in _runs_of(numbers[order]):
        rows[order[places]] = store.fetch(start, stop)
    return rows


def commit_rows(store: Store, numbers: Array, rows: Array) -> None:
    """The reverse of `rows_of`."""
    if isinstance(store, MemoryStore):
        store.fetch(0, store.rows)[numbers] = rows
        return
    order = np.argsort(numbers)
    for places, (start, _) in _runs_of(numbers[order]):
        store.commit(rows[order[places]], start)


def _runs_of(numbers: Array) -> Iterator[tuple[slice, tuple[int, int]]]:
    """Where each run of consecutive numbers is among these, and its start and stop."""
    done = 0
    for start, stop in runs_in(numbers) if numbers.size else ():
        yield slice(done, done + stop - start), (start, stop)
        done += stop - start


def as_bytes(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def read_at(file: int, array: Array, offset: int) -> int:
    """Fill the array from this offset; returns the bytes read, fewer only at the file's end."""
    view, done = as_bytes(array), 0
    while done < len(view) and (count := os.preadv(file, [view[done:]], offset + done)):
        done += count
    return done


def sync(path: str) -> None:
    """Wait until a file, or a folder's list, is on the disk."""
    file = os.open(path, os.O_RDONLY)
    try:
        os.fsync(file)
    finally:
        os.close(file)


def write_whole(path: str, *chunks: bytes, durably: bool = False) -> None:
    """Other processes see the old file or the new one, and never a piece; `durably`, even if the machine then fails."""
    draft = f"{path}.{os.urandom(6).hex()}.unfinished"
    try:
        with open(draft, "wb") as file:
            file.writelines(chunks)
        if durably:
            sync(draft)
        os.replace(draft, path)
        if durably:
            with contextlib.suppress(OSError):  # not every file system can
                sync(os.path.dirname(path) or ".")
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


def check_room(folder: str, size: int, what: str) -> None:
    if not os.path.isdir(folder):
        raise SeisdmoError(f"the folder {folder} for {what} does not exist; make it, or give another datapath=")
    disk = os.statvfs(folder)
    free = disk.f_bavail * disk.f_frsize
    if size > free and disk.f_blocks:
        raise SeisdmoError(
            f"{what} needs {size / 1e9:.3g} GB and the disk of {folder} has {free / 1e9:.3g} GB free; "
            "check the sizes, or give a datapath= with more room"
        )


def scratch_file(folder: str, size: int = 0) -> int:
    """A descriptor of a nameless file in the folder, which must have room for `size` bytes."""
    import tempfile

    check_room(folder, size, "a scratch file")
    with tempfile.TemporaryFile(dir=folder) as file:
        return os.dup(file.fileno())

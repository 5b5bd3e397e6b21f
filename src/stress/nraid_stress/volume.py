"""Requests to the volume, through its file or through the attached device."""

from __future__ import annotations

import ctypes
import errno
import mmap
import os
from pathlib import Path

from .ledger import BLOCK_BYTES

LONGEST_RUN = 4096

_PUNCH_HOLE_AND_KEEP_SIZE = 3
_LIBC = ctypes.CDLL(None, use_errno=True)
_LIBC.fallocate.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_long, ctypes.c_long]


class Handle:
    """An open file. Its buffer is aligned, as direct I/O and atomic blocks both require."""

    def __init__(self, path: Path, flags: int) -> None:
        self.path = path
        self._descriptor = os.open(path, flags)
        self._buffer = memoryview(mmap.mmap(-1, LONGEST_RUN * BLOCK_BYTES))

    def close(self) -> None:
        os.close(self._descriptor)

    def read(self, blocks: range) -> bytes:
        into = self._buffer[: len(blocks) * BLOCK_BYTES]
        self._expect(len(into), os.preadv(self._descriptor, [into], blocks.start * BLOCK_BYTES))
        return bytes(into)

    def write(self, offset: int, data: bytes) -> None:
        self._buffer[: len(data)] = data
        self._expect(len(data), os.pwrite(self._descriptor, self._buffer[: len(data)], offset))

    def discard(self, blocks: range) -> None:
        span = blocks.start * BLOCK_BYTES, len(blocks) * BLOCK_BYTES
        if _LIBC.fallocate(self._descriptor, _PUNCH_HOLE_AND_KEEP_SIZE, *span) != 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))

    def flush(self) -> None:
        os.fsync(self._descriptor)

    def hole_at_start(self, blocks: range) -> range:
        """The blocks that SEEK_DATA passes over."""
        try:
            found = os.lseek(self._descriptor, blocks.start * BLOCK_BYTES, os.SEEK_DATA)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            return blocks
        return range(blocks.start, min(blocks.stop, found // BLOCK_BYTES))

    def _expect(self, asked_bytes: int, moved_bytes: int) -> None:
        if moved_bytes != asked_bytes:
            raise OSError(errno.EIO, f"{self.path} moved {moved_bytes} bytes of {asked_bytes}")


def read_all(path: Path, blocks: range) -> bytes:
    handle = Handle(path, os.O_RDONLY)
    try:
        return b"".join(handle.read(blocks[at : at + 256]) for at in range(0, len(blocks), 256))
    finally:
        handle.close()

"""What each block may hold. All processes share one ledger, and each block has one writer.

A block's content names its place and its version. Versions rise with every write or discard, and
a round's versions are above those of all earlier rounds. Whatever a block held when the round
began counts as the round's first version. So a write that a crash took away may never come back.
"""

from __future__ import annotations

import mmap
import struct
import time
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

BLOCK_BYTES = 4096
ZEROS = bytes(BLOCK_BYTES)

_STAMP = struct.Struct("<QQ")
_VERSIONS_PER_ROUND = 1 << 32
_NEVER = 1 << 63


class Fault(Exception):
    """nraid has broken a promise."""


def content(block: int, version: int) -> bytes:
    """Version 0 stands for zeros."""
    return _STAMP.pack(block, version) * (BLOCK_BYTES // _STAMP.size) if version else ZEROS


def shared_numbers(count: int) -> memoryview:
    """Numbers that start as 0, and that forked processes share."""
    return memoryview(mmap.mmap(-1, 8 * count)).cast("Q")


def _fill(numbers: memoryview, blocks: range, value: int) -> None:
    numbers[blocks.start : blocks.stop] = array("Q", [value]) * len(blocks)


def _split(blocks: range, data: bytes) -> Iterator[tuple[int, bytes]]:
    for index, block in enumerate(blocks):
        yield block, data[index * BLOCK_BYTES : (index + 1) * BLOCK_BYTES]


class Ledger:
    def __init__(self, block_count: int, writer_count: int) -> None:
        self.blocks = range(block_count)
        self.first_version = 0
        # For each block: the version that its content named when the round began,
        self._inherited = shared_numbers(block_count)
        # the last version begun, finished, discarded, and known to be flushed,
        self._begun = shared_numbers(block_count)
        self._finished = shared_numbers(block_count)
        self._discarded = shared_numbers(block_count)
        self._flushed = shared_numbers(block_count)
        # and when the last change finished.
        self._finished_at = shared_numbers(block_count)
        # For each writer: when its last successful flush began.
        self._flushed_at = shared_numbers(writer_count)
        self.begin_round(bytes(block_count * BLOCK_BYTES))

    def begin_round(self, volume: bytes) -> None:
        """Takes what the volume holds as flushed. No client may be running."""
        self.first_version += _VERSIONS_PER_ROUND
        for numbers in (self._begun, self._finished, self._flushed):
            _fill(numbers, self.blocks, self.first_version)
        for block in self.blocks:
            version = _STAMP.unpack_from(volume, block * BLOCK_BYTES)[1]
            self._inherited[block] = version
            self._discarded[block] = 0 if version else self.first_version

    @contextmanager
    def changing(self, blocks: range, version: int, discards: bool) -> Iterator[None]:
        """Surrounds a write or a discard. If that fails, the change stays under way."""
        self._flushed[blocks.start : blocks.stop] = array("Q", self.durable(blocks))
        _fill(self._finished_at, blocks, _NEVER)
        _fill(self._begun, blocks, version)
        if discards:
            _fill(self._discarded, blocks, version)
        yield
        _fill(self._finished, blocks, version)
        _fill(self._finished_at, blocks, time.monotonic_ns())

    @contextmanager
    def flushing(self, writer: int) -> Iterator[None]:
        """Surrounds a flush, which covers every change that finished before it began."""
        began = time.monotonic_ns()
        yield
        self._flushed_at[writer] = began

    def finished(self, blocks: range) -> list[int]:
        """The oldest versions that a read which starts now may give."""
        return self._finished[blocks.start : blocks.stop].tolist()

    def durable(self, blocks: range) -> list[int]:
        """The oldest versions that a crash may leave."""
        flushed_at = max(self._flushed_at)
        return [
            (self._finished if self._finished_at[block] < flushed_at else self._flushed)[block]
            for block in blocks
        ]

    def current(self, block: int) -> bytes:
        """What a block holds. Only its writer can know."""
        version = self._finished[block]
        if version == self._discarded[block]:
            return ZEROS
        return content(block, self._inherited[block] if version == self.first_version else version)

    def check(self, blocks: range, data: bytes, oldest: Sequence[int]) -> None:
        for (block, held), low in zip(_split(blocks, data), oldest):
            if held == ZEROS:
                self.check_zeros(block, low)
            else:
                self._check_data(block, held, low)

    def check_zeros(self, block: int, oldest: int) -> None:
        if self._discarded[block] < oldest:
            raise Fault(f"block {block} is zeros, but should be {self._allowed(block, oldest)}")

    def _check_data(self, block: int, held: bytes, oldest: int) -> None:
        owner, named = _STAMP.unpack_from(held)
        if held != content(owner, named):
            raise Fault(f"block {block} is torn or garbled")
        if owner != block:
            raise Fault(f"block {block} holds the data of block {owner}")
        version = self.first_version if named == self._inherited[block] else named
        if not oldest <= version <= self._begun[block]:
            raise Fault(f"block {block} is version {named:x}, not {self._allowed(block, oldest)}")

    def _allowed(self, block: int, oldest: int) -> str:
        return f"version {oldest:x} to {self._begun[block]:x}"

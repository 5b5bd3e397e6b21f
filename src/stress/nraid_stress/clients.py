"""Writers and readers. Each request goes at random through the mount or the attached device."""

from __future__ import annotations

import os
import time
from collections import Counter
from pathlib import Path
from random import Random

from .ledger import BLOCK_BYTES, Fault, Ledger, content
from .setup import Habits
from .volume import LONGEST_RUN, Handle

WRITERS = 4
READERS = 2
BLOCKS_PER_WRITER = 8192
BLOCKS = WRITERS * BLOCKS_PER_WRITER

SHORT_RUNS = (1, 1, 1, 2, 3, 8, 17, 70)
HOT_BLOCKS = 64


class Client:
    """The first clients by number write, each to its own blocks. The others read everywhere."""

    def __init__(
        self, number: int, ledger: Ledger, habits: Habits, random: Random, paths: tuple[Path, Path]
    ) -> None:
        self.tally: Counter[str] = Counter()
        self._number = number
        self._ledger = ledger
        self._habits = habits
        self._random = random
        self._version = ledger.first_version
        self._file = Handle(paths[0], os.O_RDWR)
        self._device = Handle(paths[1], os.O_RDWR | os.O_DIRECT)

    def step(self) -> None:
        time.sleep(self._random.expovariate(1) * self._habits.mean_pause_seconds)
        if self._number < WRITERS:
            self._step_as_writer()
        else:
            self._step_as_reader()

    def _step_as_writer(self) -> None:
        blocks = self._own_run()
        if self._chance(self._habits.discard_chance):
            self._discard(blocks)
        elif self._chance(0.03):
            self._rewrite_part(blocks.start)
        else:
            self._write(blocks)
        if self._chance(0.3):
            self._read(blocks)
        if self._chance(self._habits.fsync_chance):
            with self._ledger.flushing(self._number):
                self._either().flush()
            self.tally["fsync"] += 1

    def _step_as_reader(self) -> None:
        if self._chance(0.03):
            self._read_in_sequence()
        elif self._chance(0.002):
            self._seek()
        else:
            first = self._random.randrange(BLOCKS - 4)
            self._read(range(first, first + self._random.randint(1, 4)))

    def _own_run(self) -> range:
        """Some short runs crowd into a few blocks, so that versions of one block meet."""
        if self._chance(self._habits.long_chance):
            count, hot = self._random.randint(256, LONGEST_RUN), False
        else:
            count, hot = self._random.choice(SHORT_RUNS), self._chance(0.3)
        first = self._number * BLOCKS_PER_WRITER
        first += self._random.randrange(HOT_BLOCKS if hot else BLOCKS_PER_WRITER - count + 1)
        return range(first, first + count)

    def _write(self, blocks: range) -> None:
        self._version += 1
        data = b"".join(content(block, self._version) for block in blocks)
        with self._ledger.changing(blocks, self._version, discards=False):
            self._either().write(blocks.start * BLOCK_BYTES, data)
        self.tally["write"] += 1

    def _discard(self, blocks: range) -> None:
        self._version += 1
        with self._ledger.changing(blocks, self._version, discards=True):
            self._either().discard(blocks)
        self.tally["discard"] += 1

    def _rewrite_part(self, block: int) -> None:
        """Writes some of a block's bytes again, which has to leave the others as they are."""
        start, stop = sorted(self._random.sample(range(BLOCK_BYTES + 1), 2))
        self._file.write(block * BLOCK_BYTES + start, self._ledger.current(block)[start:stop])
        self.tally["partial write"] += 1

    def _read(self, blocks: range) -> None:
        handle = self._either()
        oldest = self._ledger.finished(blocks)
        try:
            self._ledger.check(blocks, handle.read(blocks), oldest)
        except Fault as fault:
            raise Fault(f"in a read of {blocks} from {handle.path}, {fault}") from None
        self.tally["read"] += 1

    def _read_in_sequence(self) -> None:
        """This makes the server read ahead, into blocks that others are writing."""
        count = self._random.choice([16, 64, 256])
        start = self._random.randrange(BLOCKS - LONGEST_RUN)
        for first in range(start, start + LONGEST_RUN, count):
            self._read(range(first, first + count))

    def _seek(self) -> None:
        blocks = range(self._random.randrange(BLOCKS), BLOCKS)
        oldest = self._ledger.finished(blocks)
        try:
            for block, low in zip(self._file.hole_at_start(blocks), oldest):
                self._ledger.check_zeros(block, low)
        except Fault as fault:
            raise Fault(f"according to SEEK_DATA, {fault}") from None
        self.tally["seek"] += 1

    def _either(self) -> Handle:
        return self._random.choice([self._file, self._device])

    def _chance(self, probability: float) -> bool:
        return self._random.random() < probability

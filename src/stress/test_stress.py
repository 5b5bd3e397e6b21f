"""Shows that the stress can tell wrong blocks from right ones, and reaches every layout."""

import unittest

from nraid_stress.ledger import ZEROS, Fault, Ledger, content
from nraid_stress.setup import LAYOUTS, Setup

BLOCK = range(1, 2)


class LedgerTest(unittest.TestCase):
    def setUp(self) -> None:
        self.ledger = Ledger(block_count=2, writer_count=1)
        self.version = self.ledger.first_version

    def change(self, discards: bool = False) -> bytes:
        self.version += 1
        with self.ledger.changing(BLOCK, self.version, discards):
            return ZEROS if discards else content(1, self.version)

    def flush(self) -> None:
        with self.ledger.flushing(0):
            pass

    def allowed(self, oldest: list[int], *candidates: bytes) -> list[bool]:
        verdicts = []
        for data in candidates:
            try:
                self.ledger.check(BLOCK, data, oldest)
                verdicts.append(True)
            except Fault:
                verdicts.append(False)
        return verdicts

    def test_a_read_gives_the_last_finished_write_or_one_under_way(self) -> None:
        old, last = self.change(), self.change()
        under_way, unwritten = content(1, self.version + 1), content(1, self.version + 2)
        with self.ledger.changing(BLOCK, self.version + 1, discards=False):
            self.assertEqual(
                [False, False, True, True, False],
                self.allowed(self.ledger.finished(BLOCK), ZEROS, old, last, under_way, unwritten),
            )

    def test_torn_and_misplaced_blocks_are_faults(self) -> None:
        old, new = self.change(), self.change()
        torn, misplaced = new[:512] + old[512:], content(0, self.version)
        self.assertEqual([False, False], self.allowed(self.ledger.durable(BLOCK), torn, misplaced))

    def test_a_crash_may_lose_only_what_was_not_flushed(self) -> None:
        old, flushed = self.change(), self.change()
        self.flush()
        later, last = self.change(), self.change()
        self.assertEqual(
            [False, False, True, True, True],
            self.allowed(self.ledger.durable(BLOCK), ZEROS, old, flushed, later, last),
        )

    def test_a_flush_does_not_cover_a_write_that_ends_during_it(self) -> None:
        with self.ledger.flushing(0):
            self.change()
        self.assertEqual([True], self.allowed(self.ledger.durable(BLOCK), ZEROS))

    def test_discarded_data_may_not_be_read(self) -> None:
        data = self.change()
        self.change(discards=True)
        self.assertEqual([False, True], self.allowed(self.ledger.finished(BLOCK), data, ZEROS))

    def test_a_write_that_a_crash_took_may_not_come_back(self) -> None:
        kept, lost = self.change(), self.change()
        self.ledger.begin_round(ZEROS + kept)
        self.assertEqual(kept, self.ledger.current(1))
        self.assertEqual(
            [True, False, False], self.allowed(self.ledger.finished(BLOCK), kept, lost, ZEROS)
        )


class SetupTest(unittest.TestCase):
    def test_seeds_in_a_row_reach_every_redundant_level(self) -> None:
        setups = [Setup.of(seed) for seed in range(1000, 1000 + len(LAYOUTS))]
        levels = {setup.options[1] for setup in setups if setup.options[0] == "--level"}
        self.assertEqual({"1", "4", "5", "6", "10"}, levels)

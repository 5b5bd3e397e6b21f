"""The life of one array: rounds of work, each ended by a kill or a stop and checked after it."""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from random import Random

from nraid_bench import host

from .clients import BLOCKS, WRITERS, Client
from .crew import Crew
from .ledger import Fault, Ledger
from .server import Server, Status, mounted
from .setup import Habits, Setup
from .shelf import Shelf, prepared
from .troubles import TIMEOUT_SECONDS, Troubles, is_calm, require_whole
from .volume import read_all

INTERNAL_ERROR = re.compile(r".*(internal error|Exception|OutOfMemory).*")


def run(launcher: Path, folder: Path, setup: Setup, seconds: float) -> Counter[str]:
    """Counts what was done, or raises the first fault."""
    end = time.monotonic() + seconds
    with prepared(folder, setup.medium) as shelf:
        host.run(launcher, "create", *setup.options, *map(shelf.new_image, setup.sizes_mib))
        trial = Trial(launcher, folder, setup, shelf)
        trial.play_round(end)
        while time.monotonic() < end:
            trial.play_round(end)
        trial.conclude()
    if line := INTERNAL_ERROR.search((folder / "log").read_text(errors="replace")):
        raise Fault(f"the log has an internal error: {line[0]}")
    return trial.tally


class Trial:
    def __init__(self, launcher: Path, folder: Path, setup: Setup, shelf: Shelf) -> None:
        self.tally: Counter[str] = Counter()
        self._launcher = launcher
        self._folder = folder
        self._setup = setup
        self._shelf = shelf
        self._ledger = Ledger(BLOCKS, WRITERS)

    def play_round(self, end: float) -> None:
        self.tally["round"] += 1
        random = self._random("round")
        kills = random.random() < 0.8
        starts_cold = self.tally["round"] == 1 or random.random() < 0.3
        if starts_cold and self.tally["round"] > 1:
            self._verify_in_a_mount_of_its_own()
        crew = Crew()
        with host.finally_run(crew.release), self._mounted() as server:
            if not starts_cold:
                self._ledger.begin_round(self._verify(server, "after a new mount"))
            with server.attached() as device:
                self._start(crew, Habits.draw(random), (server.volume, device))
                self._disturb(server, crew, end)
                status = server.status()
                if kills:
                    crew.expect_errors()
                    server.kill()
                    self.tally["kill"] += 1
                self.tally.update(crew.finish())
            if not kills:
                with self._ledger.flushing(0):
                    server.stop()
        require_whole(status)
        if kills and is_calm(status) and random.random() < 0.6:
            self._do_without_disks(status, random)

    def conclude(self) -> None:
        """Requires that a rebuild makes the array healthy, with all its parity right."""
        if not self.tally["write"] or not self.tally["read"]:
            raise Fault("the clients finished no write, or no read")
        with self._mounted() as server:
            self._ledger.begin_round(self._verify(server, "after the last mount"))
            server.await_tasks()
            server.accepts("rebuild")
            server.await_tasks()
            if not server.accepts("check"):
                raise Fault("the last check was refused")
            server.await_tasks()
            status = server.status()
            last = status["last_task"]
            if not is_calm(status) or last["result"] != "ok" or last["damaged_blocks"]:
                raise Fault(f"the array ends {status['state']}, and its check gave {last}")
            self._verify(server, "at the end")
            server.stop()

    def _verify_in_a_mount_of_its_own(self) -> None:
        """Reading every block fills the server's caches, which hides the races of a cold start."""
        with self._mounted() as server:
            self._ledger.begin_round(self._verify(server, "after a new mount"))
            server.stop()

    def _start(self, crew: Crew, habits: Habits, paths: tuple[Path, Path]) -> None:
        crew.start(
            lambda number: Client(number, self._ledger, habits, self._random(number), paths)
        )

    def _disturb(self, server: Server, crew: Crew, end: float) -> None:
        random = self._random("troubles")
        troubles = Troubles(self._shelf, max(self._setup.sizes_mib), random, self.tally)
        for strike in range(random.randint(2, 12)):
            time.sleep(random.uniform(0.2, 1.5))
            if crew.has_stopped or strike >= 2 and time.monotonic() > end:
                return
            troubles.strike(server)

    def _do_without_disks(self, status: Status, random: Random) -> None:
        """A crash must leave the full tolerance, before any mount has had a chance to repair."""
        images = [Path(disk["path"]) for disk in status["disks"]]
        absent = random.sample(images, status["tolerance"])
        with self._mounted(["--read-only"], absent) as server:
            self._verify(server, f"after a kill, without {[image.name for image in absent]}")
            server.stop()
        self.tally["read with disks left out"] += 1
        if absent and not self._shelf.can_hang and random.random() < 0.5:
            absent[0].unlink()
            self.tally["delete"] += 1

    def _verify(self, server: Server, when: str) -> bytes:
        """Returns what the clients' blocks hold, which must include all that was flushed."""
        blocks = self._ledger.blocks
        try:
            data = read_all(server.volume, blocks)
            self._ledger.check(blocks, data, self._ledger.durable(blocks))
        except (Fault, OSError) as error:
            raise Fault(f"{when}, {error}") from None
        return data

    def _mounted(
        self, options: Sequence[str] = (), absent: Sequence[Path] = ()
    ) -> AbstractContextManager[Server]:
        timeout = ["--timeout", str(TIMEOUT_SECONDS)] if self._shelf.can_hang else []
        images = [image for image in self._shelf.present() if image not in absent]
        return mounted(self._launcher, self._folder, [*timeout, *options, *images])

    def _random(self, purpose: object) -> Random:
        """Each purpose has its own numbers, so that the timing of one does not change another's."""
        return Random(f"{self._setup.seed} {self.tally['round']} {purpose}")

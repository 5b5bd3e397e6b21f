"""What befalls an array while its clients work. None of it goes past the array's tolerance."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from .clients import BLOCKS
from .ledger import BLOCK_BYTES, Fault
from .server import Server, Status
from .shelf import Shelf

# Where disks can hang, the shorter hang is waited out and the longer one costs the disk.
TIMEOUT_SECONDS = 3
HANG_SECONDS = (1.5, 4.5)
MOST_DISKS = 7


def is_calm(status: Status) -> bool:
    return bool(status["state"] == "healthy" and not status["task"])


def require_whole(status: Status) -> None:
    if status["state"] == "failed" or status["unreadable"]:
        facts = {name: status[name] for name in ("state", "stopped", "unreadable")}
        raise Fault(f"the status says {str(facts)[:500]}")


@dataclass(frozen=True)
class Troubles:
    shelf: Shelf
    image_mib: int
    random: Random
    tally: Counter[str]

    def strike(self, server: Server) -> None:
        status = server.status()
        require_whole(status)
        dice = self.random.random()
        if status["state"] == "degraded" and not status["task"] and dice < 0.6:
            self._order(server, "rebuild")
        elif dice < 0.3:
            if status["tolerance"] and not status["reshape"]:
                self._lose(server, self.random.choice(status["disks"]))
        elif dice < 0.7 and is_calm(status):
            self._order(server, self._chore(status))

    def _lose(self, server: Server, disk: Status) -> None:
        image = Path(disk["path"])
        if self.random.random() < 0.3:
            self._order(server, f"fail {disk['slot']}")
        elif self.shelf.can_hang:
            self.shelf.hang(image, self.random.choice(HANG_SECONDS))
            self.tally["hang"] += 1
        elif image.exists():
            image.unlink()
            self.tally["delete"] += 1

    def _chore(self, status: Status) -> str:
        width = len(status["disks"])
        image = f'"{self.shelf.new_image(self.image_mib)}"'
        chores = [
            "scrub",
            "check",
            f"replace {self.random.randrange(width)} {image}",
            f"reshape --tolerate {self.random.randint(1, 2)}",
            "grow" if status["shrunk_bytes"] else f"shrink --force {BLOCKS * BLOCK_BYTES}",
        ]
        if width < MOST_DISKS:
            chores.append(f"reshape --add {image}")
        return self.random.choice(chores)

    def _order(self, server: Server, line: str) -> None:
        self.tally[line.split()[0] if server.accepts(line) else "refused command"] += 1

"""What a seed stands for: an array, and the habits of its clients."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from random import Random


class Medium(Enum):
    FOLDER = "in a folder"
    TMPFS = "on tmpfs"
    FAULTY = "on disks that can hang"


# The options of `create`, and the number of disks. Seeds take them in turn, so that any run of
# this many seeds has them all. The count is prime to that of MEDIA, so that all pairs come up.
LAYOUTS = (
    ("", 5),
    ("--level 10", 4),
    ("--level 6", 5),
    ("--level 1", 2),
    ("", 3),
    ("--level 5", 4),
    ("--tolerate 3", 5),
    ("", 2),
    ("--level 10", 6),
    ("--level 4", 3),
    ("", 4),
    ("--level 1", 3),
    ("--tolerate 1", 4),
)
MEDIA = (Medium.TMPFS, Medium.FOLDER, Medium.FAULTY, Medium.FOLDER)


@dataclass(frozen=True)
class Setup:
    seed: int
    options: tuple[str, ...]
    sizes_mib: tuple[int, ...]
    medium: Medium

    @staticmethod
    def of(seed: int) -> Setup:
        random = Random(f"{seed} setup")
        layout, width = LAYOUTS[seed % len(LAYOUTS)]
        chunk = random.choice(["4K", "64K", "64K", "256K"])
        sizes = [random.choice([160, 2048])] * width
        if not layout and width > 2 and random.random() < 0.5:
            # The first zone is so small that the clients' blocks reach into the later ones.
            sizes = [24 + 16 * slot for slot in range(width - 2)] + sizes[-2:]
        options = (*layout.split(), "--chunk", chunk)
        return Setup(seed, options, tuple(sizes), MEDIA[seed % len(MEDIA)])

    def __str__(self) -> str:
        sizes = " ".join(f"{size}M" for size in self.sizes_mib)
        return f"seed {self.seed}: {' '.join(self.options)} {sizes}, {self.medium.value}"


@dataclass(frozen=True)
class Habits:
    """How the clients behave for one round. Races need lulls and long runs as well as haste."""

    mean_pause_seconds: float
    long_chance: float
    discard_chance: float
    fsync_chance: float

    @staticmethod
    def draw(random: Random) -> Habits:
        return Habits(
            mean_pause_seconds=random.choice([0, 0, 0, 0.002, 0.02, 0.2]),
            long_chance=random.choice([0, 0, 0.01, 0.3]),
            discard_chance=random.choice([0, 0.01, 0.2]),
            fsync_chance=random.choice([0.002, 0.1, 0.9]),
        )

"""The images of one array, and the file system that they lie on."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from nraid_bench import host
from nraid_bench.settings import PROJECT

from .setup import Medium

FAULTY_SOURCE = PROJECT / "src/test/resources/org/nraid/mount/faulty.c"


class Shelf:
    def __init__(self, folder: Path, faults: Path | None) -> None:
        self._folder = folder
        self._faults = faults
        self._images: list[Path] = []

    @property
    def can_hang(self) -> bool:
        """Such images are never deleted, because FUSE cannot unlink an open file."""
        return self._faults is not None

    def new_image(self, size_mib: int) -> str:
        """Returns IMAGE:SIZE, for a command that makes the image."""
        self._images.append(self._folder / f"d{len(self._images)}.img")
        return f"{self._images[-1]}:{size_mib}M"

    def present(self) -> list[Path]:
        """Images that were replaced are among them, and a mount has to turn those down."""
        return [image for image in self._images if image.exists()]

    def hang(self, image: Path, seconds: float) -> None:
        assert self._faults is not None
        flag = self._faults / f"{image.name}.hang"
        with host.finally_run(lambda: flag.unlink(missing_ok=True)):
            flag.touch()
            time.sleep(seconds)


@contextmanager
def prepared(folder: Path, medium: Medium) -> Iterator[Shelf]:
    disks = folder / "disks"
    disks.mkdir()
    with ExitStack() as stack:
        if medium is Medium.TMPFS:
            stack.enter_context(host.finally_run(lambda: host.unmount(disks)))
            host.run("mount", "-t", "tmpfs", "none", disks)
        if medium is Medium.FAULTY:
            faults, point = folder / "faults", folder / "faulty"
            faults.mkdir()
            program = _build_faulty(folder)
            stack.enter_context(host.fuse_daemon(point, program, disks, faults, point))
            yield Shelf(point, faults)
        else:
            yield Shelf(disks, None)


def _build_faulty(folder: Path) -> Path:
    program = folder / "faulty-disks"
    flags = host.run("pkg-config", "--cflags", "--libs", "fuse3").split()
    host.run("gcc", "-O2", "-o", program, FAULTY_SOURCE, *flags)
    return program

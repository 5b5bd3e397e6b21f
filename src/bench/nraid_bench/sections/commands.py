"""How long the commands take, with the start of the JVM."""

from __future__ import annotations

import time
from collections.abc import Iterator

from .. import fio, host, nraid
from ..results import Row, Table
from ..settings import HUGE_IMAGE_BYTES, MIB, Settings


def measure(settings: Settings) -> Iterator[Table]:
    nraid.prepare(settings)
    mount = Row("`mount`", "s", at_most=1.5)
    status = Row("`status`", "s", at_most=0.4)
    create = Row("`create` and `mount` of 5, 5, 6, 7 and 8 TiB", "s", at_most=4)
    add = Row("`add` of 5 TiB to those, which brings only room", "s", at_most=1)
    for _ in range(settings.rounds):
        _time_mount(settings, mount, status)
        _time_huge_array(settings, create, add)
    yield Table(
        "Commands",
        f"Wall time of the whole command, on sparse images. `mount`, `status` and `add` find"
        f" {settings.size_bytes // MIB} MiB in the volume.",
        [mount, status, create, add],
    )


def _time_mount(settings: Settings, mount: Row, status: Row) -> None:
    with host.scratch(settings.first_folder, 3 * settings.size_bytes) as folder:
        with nraid.create(settings, folder).mounted() as array:
            fio.Subject(array.volume, settings.size_bytes).measure(fio.FIRST_WRITE)
        start = time.monotonic()
        with array.mounted():
            mount.add(time.monotonic() - start)
            status.add(host.seconds_of(lambda: array.command("status", array.point)))


def _time_huge_array(settings: Settings, create: Row, add: Row) -> None:
    with host.scratch(settings.first_folder, 3 * settings.size_bytes) as folder:
        start = time.monotonic()
        with nraid.create(settings, folder, HUGE_IMAGE_BYTES).mounted() as array:
            create.add(time.monotonic() - start)
            fio.Subject(array.volume, settings.size_bytes).measure(fio.FIRST_WRITE)
            old_bytes = array.status()["size_bytes"]
            disk = f"{folder}/added.img:{HUGE_IMAGE_BYTES[0]}"
            add.add(host.seconds_of(lambda: array.command("add", array.point, disk)))
            if array.status()["size_bytes"] <= old_bytes:
                raise host.BenchError("`add` did not grow the volume")

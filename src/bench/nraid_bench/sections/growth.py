"""Sequential speed on the space that an added disk brings, which is not striped."""

from __future__ import annotations

from collections.abc import Iterator

from .. import fio, host, nraid
from ..results import Row, Table
from ..settings import IMAGE_BYTES, MIB, Settings

FIRST_ROOM = "first room"
LOADS = (fio.FIRST_WRITE, fio.OVERWRITE, fio.READ)


def measure(settings: Settings) -> Iterator[Table]:
    nraid.prepare(settings)
    rows = {load: Row(load.label, load.unit, [FIRST_ROOM]) for load in LOADS}
    for _ in range(settings.rounds):
        with host.scratch(settings.first_folder, 4 * settings.size_bytes) as folder:
            with nraid.create(settings, folder).mounted() as array:
                first = fio.Subject(array.volume, settings.size_bytes)
                for load, row in rows.items():
                    row.add(first.measure(load), FIRST_ROOM)
                old_bytes = array.status()["size_bytes"]
                array.command("add", array.point, f"{folder}/added.img:{IMAGE_BYTES[0]}")
                appended = fio.Subject(array.volume, settings.size_bytes, old_bytes)
                for load, row in rows.items():
                    row.add(appended.measure(load))
    yield Table(
        f"Appended room, on {host.file_system_type(settings.first_folder)}",
        f"The start of the volume is loaded, a sixth disk of {IMAGE_BYTES[0] // MIB} MiB is added,"
        " and then the room that it brought is loaded.",
        list(rows.values()),
    )

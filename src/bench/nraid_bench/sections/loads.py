"""The six loads on each system, on tmpfs and on a real file system."""

from __future__ import annotations

from collections.abc import Iterator

from .. import fio, host, nraid, peers
from ..results import NRAID, Row, Table
from ..settings import MIB, Settings

SYSTEMS = {
    "btrfs": (peers.prepare_btrfs, peers.btrfs),
    "zfs-fuse": (peers.prepare_zfs, peers.zfs),
    "pass-through": (peers.prepare_passthrough, peers.passthrough),
    NRAID: (nraid.prepare, nraid.subject),
}


def measure(settings: Settings) -> Iterator[Table]:
    systems = [system for system in settings.systems if system in SYSTEMS]
    names = [name for name in settings.loads if name in fio.LOADS]
    if not systems or not names:
        return
    for system in systems:
        prepare, _ = SYSTEMS[system]
        prepare(settings)
    for file_system in settings.file_systems:
        rows = {name: _row(name, file_system) for name in names}
        for round_index in range(settings.rounds):
            first = round_index % len(systems)
            for system in systems[first:] + systems[:first]:
                host.say(f"  {file_system}, round {round_index + 1}: {system}")
                _take_turn(settings, file_system, system, rows)
        yield Table(
            f"Loads on {host.file_system_type(settings.folder(file_system))}",
            f"fio on {settings.size_bytes // MIB} MiB; random loads run for {settings.seconds:g} s."
            " Each system is made anew for each turn. Writes are compared with the faster RAID"
            " peer, and reads with the pass-through.",
            list(rows.values()),
        )


def _row(name: str, file_system: str) -> Row:
    load = fio.LOADS[name]
    baselines = ["btrfs", "zfs-fuse"] if load.writes else ["pass-through"]
    target = 1.0 if load.writes and file_system != "tmpfs" else None
    return Row(load.label, load.unit, baselines, at_least=target)


def _take_turn(settings: Settings, file_system: str, system: str, rows: dict[str, Row]) -> None:
    _, set_up = SYSTEMS[system]
    with host.scratch(settings.folder(file_system), 4 * settings.size_bytes) as folder:
        with set_up(settings, folder) as subject:
            if "write" not in rows:
                subject.measure(fio.FIRST_WRITE)
            for name, row in rows.items():
                load = fio.LOADS[name]
                limit = fio.for_seconds(settings.seconds) if load.is_random else []
                row.add(subject.measure(load, *limit), system)

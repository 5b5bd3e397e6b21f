"""What slow disks see: whether they work at the same time, on large and ordered requests."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import accumulate, pairwise
from pathlib import Path

from .. import fio, host, nbd, nraid
from ..results import Row, Table
from ..settings import IMAGE_BYTES, KIB, MIB, Settings

MOST_BYTES = 64 * MIB
CHUNK_BYTES = 64 * KIB
GROUP_BYTES = 3 * CHUNK_BYTES
REPEATS = 20
LONGEST_STEP_BYTES = MIB

WRITE, READ, FLUSH = "sequential write", "sequential read", "fsync after writing one group"

Trace = list[list[nbd.Request]]
"""The requests of each disk."""


def measure(settings: Settings) -> Iterator[Table]:
    host.need_packages("nbdkit", "libnbd-bin")
    nraid.prepare(settings)
    size_bytes = min(settings.size_bytes, MOST_BYTES)
    with host.scratch(settings.disk_folder, 4 * size_bytes) as folder, ExitStack() as stack:
        disks = [
            stack.enter_context(nbd.slow_disk(folder / f"d{slot}", size))
            for slot, size in enumerate([*IMAGE_BYTES, IMAGE_BYTES[0]])
        ]
        array = nraid.Array(settings.launcher, [disk.path for disk in disks[:-1]], folder / "mnt")
        # Without --force, each disk would first be read, slowly, to see that it is blank.
        array.command("create", "--force", *array.images)
        windows = _exercise(array, disks[-1].path, size_bytes)
        everything = [disk.requests() for disk in disks]
    traces = {
        name: [[it for it in requests if start <= it.start < end] for requests in everything]
        for name, (start, end) in windows.items()
    }
    traces["its flush requests alone"] = _only("Flush", traces[FLUSH])
    yield _overlap_table(traces)
    yield _shape_table({WRITE: _only("Write", traces[WRITE]), READ: _only("Read", traces[READ])})


def _exercise(array: nraid.Array, blank: Path, size_bytes: int) -> dict[str, fio.Window]:
    subject = fio.Subject(array.volume, size_bytes)
    scattered = fio.Load("", "randread", ("--bs=128k", f"--number_ios={REPEATS}"))
    flushed = fio.Load("", "randwrite", (f"--bs={GROUP_BYTES}", f"--number_ios={REPEATS}"))
    windows = {}

    def record(name: str, action: Callable[[], object]) -> None:
        for image in array.images:
            _drop_cache(image)
        start = time.time()
        action()
        windows[name] = start, time.time()

    with array.mounted():
        record(WRITE, lambda: subject.measure(fio.FIRST_WRITE))
    with array.mounted():
        record("read of 128 KiB, which spans two disks", lambda: subject.measure(scattered))
        record(READ, lambda: subject.measure(fio.READ))
        array.control("fail 0")
        record("rebuild", lambda: array.rebuild(f'rebuild --force 0 "{blank}"'))
        record(FLUSH, lambda: subject.measure(flushed, "--fsync=1"))
    return windows


def _drop_cache(image: Path) -> None:
    descriptor = os.open(image, os.O_RDONLY)
    try:
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    finally:
        os.close(descriptor)


def _only(kind: str, trace: Trace) -> Trace:
    return [[request for request in requests if request.kind == kind] for requests in trace]


def _overlap_table(traces: dict[str, Trace]) -> Table:
    rows = []
    for name, trace in traces.items():
        if not any(trace):
            raise host.BenchError(f"no request reached the disks during: {name}")
        rows.append(Row(name, "disks"))
        rows[-1].add(overlap(trace))
    return Table(
        "Slow disks at work together",
        f"Five members behind nbdfuse and nbdkit, which delays each read and write by"
        f" {nbd.DELAY_MILLISECONDS} ms, but no flush. The figure is the mean number of disks with a"
        " request under way, while any has one: disks that take turns give 1.",
        rows,
    )


def overlap(trace: Trace) -> float:
    together = _busy_seconds([request for requests in trace for request in requests])
    return sum(map(_busy_seconds, trace)) / together


def _busy_seconds(requests: list[nbd.Request]) -> float:
    """The time during which at least one of the requests was under way."""
    total = covered_until = 0.0
    for request in sorted(requests, key=lambda request: request.start):
        total += max(0.0, request.end - max(request.start, covered_until))
        covered_until = max(covered_until, request.end)
    return total


def _shape_table(traces: dict[str, Trace]) -> Table:
    rows = []
    for name, trace in traces.items():
        count = Row(f"{name}, number", "requests")
        size = Row(f"{name}, size", "KiB")
        order = Row(f"{name}, in order", "% of bytes")
        rows += [count, size, order]
        for slot, requests in enumerate(trace):
            if len(requests) > 1:
                count.add(len(requests), f"disk {slot}")
                size.add(typical_bytes(requests) / KIB, f"disk {slot}")
                order.add(100 * ordered_share(_of_data(requests)), f"disk {slot}")
    return Table(
        "Requests that reach each slow disk",
        "Half of all bytes travel in requests of at least the size shown. Order is judged among"
        f" requests of {CHUNK_BYTES // KIB} KiB or more, which leaves out headers and checksums:"
        f" each must start at most {LONGEST_STEP_BYTES // MIB} MiB past the end of the one before.",
        rows,
    )


def _of_data(requests: list[nbd.Request]) -> list[nbd.Request]:
    return [request for request in requests if request.size_bytes >= CHUNK_BYTES]


def typical_bytes(requests: list[nbd.Request]) -> int:
    sizes = sorted((request.size_bytes for request in requests), reverse=True)
    half = sum(sizes) / 2
    return next(size for size, total in zip(sizes, accumulate(sizes)) if total >= half)


def ordered_share(requests: list[nbd.Request]) -> float:
    ordered = sum(
        later.size_bytes
        for earlier, later in pairwise(requests)
        if 0 <= later.offset_bytes - earlier.offset_bytes - earlier.size_bytes <= LONGEST_STEP_BYTES
    )
    return ordered / sum(request.size_bytes for request in requests[1:])

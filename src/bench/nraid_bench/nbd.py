"""Slow disks: images behind nbdkit's delay filter, and what its log filter saw of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

from . import host

DELAY_MILLISECONDS = 10

LOG_LINE = re.compile(
    r"(?P<time>\S+ \S+) connection=(?P<connection>\d+) (?P<ends>\.\.\.)?"
    r"(?P<kind>Read|Write|Flush) id=(?P<id>\d+)"
    r"( offset=(?P<offset>\w+) count=(?P<count>\w+))?"
)


@dataclass(frozen=True)
class Request:
    kind: str
    start: float
    end: float
    offset_bytes: int
    size_bytes: int


@dataclass(frozen=True)
class SlowDisk:
    path: Path
    log: Path

    def requests(self) -> list[Request]:
        """The finished requests, in the order of their arrival."""
        begun: dict[tuple[str, str], re.Match[str]] = {}
        requests = []
        for line in filter(None, map(LOG_LINE.match, self.log.read_text().splitlines())):
            key = line["connection"], line["id"]
            if not line["ends"]:
                begun[key] = line
                continue
            first = begun.pop(key)
            offset, count = (int(first[name] or "0", 16) for name in ("offset", "count"))
            requests.append(Request(first["kind"], _time(first), _time(line), offset, count))
        return sorted(requests, key=lambda request: request.start)


def _time(line: re.Match[str]) -> float:
    return datetime.fromisoformat(line["time"]).replace(tzinfo=timezone.utc).timestamp()


@contextmanager
def slow_disk(folder: Path, size_bytes: int) -> Iterator[SlowDisk]:
    folder.mkdir()
    image = host.sparse_file(folder / "image", size_bytes)
    socket, ready, log, point = (folder / name for name in ("socket", "pid", "log", "mnt"))
    server: list[host.Word] = ["nbdkit", "--foreground", "--unix", socket, "--pidfile", ready]
    server += ["--filter=log", "--filter=delay", "file", f"file={image}", f"logfile={log}"]
    server += [f"delay-read={DELAY_MILLISECONDS}ms", f"delay-write={DELAY_MILLISECONDS}ms"]
    with host.daemon(*server):
        host.wait_until(ready.exists, "nbdkit to start")
        with host.fuse_daemon(point, "nbdfuse", point / "disk", "--unix", socket):
            yield SlowDisk(point / "disk", log)

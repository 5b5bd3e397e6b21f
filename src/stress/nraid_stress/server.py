"""One mount of the array: its server, its files and its attached device."""

from __future__ import annotations

import fcntl
import json
import os
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nraid_bench import host

from .ledger import Fault

Status = dict[str, Any]

STEP_SECONDS = 120

_LOOP_CLR_FD = 0x4C01
_BLKRASET = 0x1262
_DEFAULT_READ_AHEAD_SECTORS = 256


@dataclass(frozen=True)
class Server:
    launcher: Path
    point: Path
    process: subprocess.Popen[bytes]

    @property
    def volume(self) -> Path:
        return self.point / "volume"

    def status(self) -> Status:
        return dict(json.loads((self.point / "status.json").read_text()))

    def accepts(self, line: str) -> bool:
        """Gives a command, which the array may refuse in the state that it is in."""
        with open(self.point / "control", "wb", buffering=0) as control:
            try:
                control.write(f"{line}\n".encode())
            except OSError:
                return False
        return True

    def await_tasks(self) -> None:
        host.wait_until(lambda: not self.status()["task"], "a task to end", STEP_SECONDS)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait(STEP_SECONDS)

    def stop(self) -> None:
        self.process.terminate()
        host.wait_until(lambda: self.process.poll() is not None, "the server to end", STEP_SECONDS)

    def log_threads(self) -> None:
        self.process.send_signal(signal.SIGQUIT)
        time.sleep(1)

    @contextmanager
    def attached(self) -> Iterator[Path]:
        """Holds the device open, so that its name cannot pass to a device of someone else's."""
        with ExitStack() as stack:
            with host.signals_deferred():
                device = Path(host.run(self.launcher, "attach", self.point).strip())
                descriptor = os.open(device, os.O_RDONLY)
                stack.enter_context(host.finally_run(lambda: _detach(descriptor)))
            yield device


@contextmanager
def mounted(launcher: Path, folder: Path, arguments: Sequence[host.Word]) -> Iterator[Server]:
    """Mounts at folder/mnt, and logs to folder/log. A server still running at the end is killed."""
    point = folder / "mnt"
    command = [str(word) for word in (launcher, "mount", "--foreground", *arguments, point)]
    with ExitStack() as stack:
        with host.signals_deferred(), open(folder / "log", "ab") as log:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
            server = Server(launcher, point, process)
            stack.enter_context(host.finally_run(lambda: _release(server)))
        try:
            host.wait_until(lambda: _is_ready(server), "the mount", STEP_SECONDS)
            yield server
        except host.TimedOut:
            server.log_threads()
            raise


def _is_ready(server: Server) -> bool:
    if server.process.poll() is not None:
        raise Fault(f"the mount ended with exit code {server.process.returncode}")
    return server.volume.exists()


def _detach(descriptor: int) -> None:
    """The device goes with its last user. Its read-ahead would outlast it, so that is put back."""
    with suppress(OSError):
        fcntl.ioctl(descriptor, _BLKRASET, _DEFAULT_READ_AHEAD_SECTORS)
    with suppress(OSError):
        fcntl.ioctl(descriptor, _LOOP_CLR_FD)
    os.close(descriptor)


def _release(server: Server) -> None:
    server.kill()
    if server.point in host.mount_points():
        host.attempt("umount", "--lazy", "--no-canonicalize", server.point)

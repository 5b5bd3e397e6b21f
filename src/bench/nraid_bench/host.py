"""Processes, mounts and folders. Each is a context manager that releases only what it made."""

from __future__ import annotations

import mmap
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .settings import MIB, PROJECT

Word = str | int | Path


class BenchError(Exception):
    """A failure with a message for the user."""


class TimedOut(BenchError):
    """A step took longer than it may."""


def say(message: str) -> None:
    """Progress goes to standard error, which leaves standard output to the tables."""
    print(message, file=sys.stderr, flush=True)


def run(*words: Word, cwd: Path | None = None, timeout: float = 600) -> str:
    """Returns the command's standard output. If cut short, it ends the command's children too."""
    command = [str(word) for word in words]
    with subprocess.Popen(
        command,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output, errors = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired as error:
            raise TimedOut(f"{shlex.join(command)} took over {timeout:g} s") from error
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
    if process.returncode != 0:
        cause = (errors.strip() or output.strip())[-2000:]
        raise BenchError(f"{shlex.join(command)} ended with {process.returncode}: {cause}")
    return output


def attempt(*words: Word) -> bool:
    """Runs a step of cleaning up, whose failure must not stop the later steps."""
    try:
        run(*words, timeout=60)
    except (BenchError, OSError) as error:
        say(f"warning: {error}")
        return False
    return True


def seconds_of(action: Callable[[], object]) -> float:
    start = time.monotonic()
    action()
    return time.monotonic() - start


def wait_until(condition: Callable[[], bool], what: str, timeout: float = 30) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            raise TimedOut(f"waited {timeout:g} s in vain for {what}")
        time.sleep(0.02)


@contextmanager
def daemon(
    *words: Word, cwd: Path | None = None, log: Path | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """A process in its own session, so that Ctrl-C stops it in order and not under its users."""
    with ExitStack() as files:
        process = subprocess.Popen(
            [str(word) for word in words],
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=files.enter_context(log.open("wb")) if log else subprocess.DEVNULL,
            stderr=subprocess.STDOUT if log else None,
            start_new_session=True,
        )
    with finally_run(lambda: _stop(process)):
        yield process


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def mount_points() -> list[Path]:
    lines = Path("/proc/self/mounts").read_bytes().splitlines()
    unescaped = (
        re.sub(rb"\\([0-7]{3})", lambda match: bytes([int(match[1], 8)]), line.split(b" ")[1])
        for line in lines
    )
    return [Path(os.fsdecode(point)) for point in unescaped]


def expect_mount(point: Path) -> None:
    if point not in mount_points():
        raise BenchError(f"nothing is mounted on {point}")


def loops_on(file: Path) -> list[Path]:
    devices = []
    for name in Path("/sys/block").glob("loop*"):
        with suppress(OSError):
            if (name / "loop/backing_file").read_bytes() == bytes(file) + b"\n":
                devices.append(Path("/dev", name.name))
    return devices


def detach_loops(file: Path) -> None:
    """Also waits for them to go, which they do only with their last user."""
    for device in loops_on(file):
        with suppress(OSError):
            if Path("/sys/block", device.name, "loop/autoclear").read_text().strip() == "0":
                attempt("losetup", "--detach", device)
    try:
        wait_until(lambda: not loops_on(file), f"the loop device on {file} to go", timeout=5)
    except TimedOut as error:
        say(f"warning: {error}")


def unmount(point: Path) -> None:
    command = ["umount"] if os.geteuid() == 0 else ["fusermount", "-u"]
    if point in mount_points() and not attempt(*command, point):
        attempt(*command, "-l" if os.geteuid() == 0 else "-z", point)


@contextmanager
def fuse_daemon(point: Path, *words: Word) -> Iterator[None]:
    """A FUSE program that stays in the foreground."""
    point.mkdir()
    with daemon(*words), finally_run(lambda: unmount(point)):
        wait_until(lambda: point in mount_points(), f"{words[0]} to mount")
        yield


@contextmanager
def scratch(parent: Path, needed_bytes: int = 0, prefix: str = "nraid-bench-") -> Iterator[Path]:
    if shutil.disk_usage(parent).free < needed_bytes:
        raise BenchError(f"{parent} needs {needed_bytes // MIB} MiB free; or pass a smaller --size")
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent)).resolve()
    with finally_run(lambda: _remove(folder)):
        yield folder


def _remove(folder: Path) -> None:
    if any(folder in point.parents for point in mount_points()):
        say(f"warning: {folder} stays, because something is still mounted in it")
    else:
        shutil.rmtree(folder)


def available_memory_bytes() -> int:
    return 1024 * int(Path("/proc/meminfo").read_text().partition("MemAvailable:")[2].split()[0])


def warm_memory(size_bytes: int) -> None:
    """Touches memory and frees it. A hypervisor may take free pages back, and whichever system
    then used them first would be charged for its page faults."""
    mmap.mmap(-1, size_bytes, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | mmap.MAP_POPULATE).close()


def sparse_file(path: Path, size_bytes: int) -> Path:
    with path.open("xb") as file:
        file.truncate(size_bytes)
    return path


def sparse_images(folder: Path, sizes: Sequence[int]) -> list[Path]:
    return [sparse_file(folder / f"d{slot}.img", size) for slot, size in enumerate(sizes)]


def file_system_type(folder: Path) -> str:
    if not folder.is_dir():
        raise BenchError(f"{folder} is not a folder")
    return run("findmnt", "--noheadings", "--output", "FSTYPE", "--target", folder).split()[-1]


def java() -> str:
    home = os.environ.get("JAVA_HOME")
    return f"{home}/bin/java" if home else "java"


def need_packages(*names: str) -> None:
    script = ['. "$0" && need_packages "$@"', str(PROJECT / "scripts/lib/packages.sh")]
    if subprocess.run(["bash", "-c", *script, *names], stdout=sys.stderr).returncode != 0:
        raise BenchError(f"these packages are needed: {' '.join(names)}")


def need_root(system: str, flag: str = "--systems") -> None:
    if os.geteuid() != 0:
        raise BenchError(f"{system} needs root: use sudo, or leave it out with {flag}")


class _Interrupts:
    """Turns the first signal into KeyboardInterrupt; later ones would cut the cleaning short."""

    def __init__(self) -> None:
        self.deferring = False
        self.received = False

    def handle(self, _number: int, _frame: object) -> None:
        first = not self.received
        self.received = True
        if first and not self.deferring:
            raise KeyboardInterrupt


_INTERRUPTS = _Interrupts()


def unwind_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _INTERRUPTS.handle)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """For a step that would leave something behind if it were cut in half."""
    earlier = _INTERRUPTS.received, _INTERRUPTS.deferring
    _INTERRUPTS.deferring = True
    try:
        yield
    finally:
        _INTERRUPTS.deferring = earlier[1]
        if _INTERRUPTS.received and not any(earlier):
            raise KeyboardInterrupt


@contextmanager
def finally_run(release: Callable[[], object]) -> Iterator[None]:
    """Like `finally`, but a signal that arrives during the release waits for it."""
    try:
        yield
    finally:
        with signals_deferred():
            release()

"""Runs each client in a process of its own, so that their requests truly overlap."""

from __future__ import annotations

import multiprocessing
import signal
import time
import traceback
from collections import Counter
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from nraid_bench import host

from .clients import READERS, WRITERS, Client
from .ledger import Fault, shared_numbers

HANG_SECONDS = 60

_FORK = multiprocessing.get_context("fork")
_STOP, _KILLED = range(2)


class Crew:
    def __init__(self) -> None:
        self._flags = shared_numbers(2)
        self._members: list[tuple[BaseProcess, Connection]] = []

    def start(self, make_client: Callable[[int], Client]) -> None:
        for number in range(WRITERS + READERS):
            receiver, sender = _FORK.Pipe(duplex=False)
            process = _FORK.Process(target=self._work, args=(make_client, number, sender))
            with host.signals_deferred(), sender:
                process.start()
                self._members.append((process, receiver))

    @property
    def has_stopped(self) -> bool:
        """A client that finds a fault stops them all."""
        return bool(self._flags[_STOP])

    def expect_errors(self) -> None:
        """From now on requests may fail, since the server is about to be killed."""
        self._flags[_KILLED] = 1

    def finish(self) -> Counter[str]:
        """Stops the clients, and counts their requests or raises the first fault of theirs."""
        self._flags[_STOP] = 1
        deadline = time.monotonic() + HANG_SECONDS
        tally: Counter[str] = Counter()
        for process, receiver in self._members:
            if not receiver.poll(max(0, deadline - time.monotonic())):
                raise host.TimedOut(f"a request has had no answer for {HANG_SECONDS} s")
            report = receiver.recv()
            if isinstance(report, str):
                raise Fault(report)
            tally += report
            process.join(HANG_SECONDS)
        return tally

    def release(self) -> None:
        """A client that waits for the server can end only once the server has."""
        for process, _ in self._members:
            process.kill()
        for process, receiver in self._members:
            process.join(10)
            receiver.close()

    def _work(self, make_client: Callable[[int], Client], number: int, sender: Connection) -> None:
        # The parent ends its clients, in the right order.
        for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(each, signal.SIG_IGN)
        try:
            client = make_client(number)
            self._keep_busy(client)
            sender.send(client.tally)
        except Exception as error:
            self._flags[_STOP] = 1
            sender.send(str(error) if isinstance(error, Fault) else traceback.format_exc(-3))

    def _keep_busy(self, client: Client) -> None:
        try:
            while not self.has_stopped:
                client.step()
        except OSError:
            if not self._flags[_KILLED]:
                raise

"""Runs one trial after another until the time is up. scripts/stress checks the arguments."""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from nraid_bench import host

from . import trial
from .ledger import Fault
from .setup import Setup

SHORTEST_TRIAL_SECONDS = 20
LONGEST_TRIAL_SECONDS = 120
LOG_TAIL_LINES = 25


def passes(launcher: Path, parent: Path, setup: Setup, seconds: float) -> bool:
    print(setup, flush=True)
    with host.scratch(parent, prefix="nraid-stress-") as folder:
        try:
            tally = trial.run(launcher, folder, setup, seconds)
        except Exception as error:
            expected = isinstance(error, (Fault, host.BenchError))
            print(f"  FAILED: {error if expected else traceback.format_exc()}")
            keep_log(folder / "log", setup.seed)
            print(f"  To try it again: scripts/stress {seconds:.0f} {setup.seed}", flush=True)
            return False
    counts = ", ".join(f"{kind} {count}" for kind, count in sorted(tally.items()))
    print(f"  ok: {counts}", flush=True)
    return True


def keep_log(log: Path, seed: int) -> None:
    if not log.exists():
        return
    for line in log.read_text(errors="replace").splitlines()[-LOG_TAIL_LINES:]:
        print(f"  | {line}")
    with tempfile.NamedTemporaryFile(
        dir=log.parent.parent, prefix=f"nraid-stress-{seed}-", suffix=".log", delete=False
    ) as kept:
        shutil.copy(log, kept.name)
    print(f"  The server's whole log is in {kept.name}")


def main(launcher: Path, parent: Path, seconds: int, first_seed: int) -> int:
    end = time.monotonic() + seconds
    share = min(seconds, LONGEST_TRIAL_SECONDS, max(SHORTEST_TRIAL_SECONDS, seconds / 3))
    seed = first_seed
    failed = []
    while seed == first_seed or end - time.monotonic() > share / 4:
        if not passes(launcher, parent, Setup.of(seed), share):
            failed.append(seed)
        seed += 1
    if failed:
        print("These seeds failed:", *failed)
    print(f"stress: {seed - first_seed - len(failed)} passed, {len(failed)} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    host.unwind_on_signals()
    try:
        sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])))
    except KeyboardInterrupt:
        host.say("stress: interrupted")
        sys.exit(130)

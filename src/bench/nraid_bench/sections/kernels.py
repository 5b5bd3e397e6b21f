"""The parity kernels, under JMH."""

from __future__ import annotations

import json
from collections.abc import Iterator

from .. import host
from ..results import NRAID, Row, Table
from ..settings import KIB, PROJECT, Settings

OUTPUT = PROJECT / "target/bench"

# The kernel's label and method suffix, the same for its baseline, and each operation's target.
COMPARISONS = (
    ("ISA-L", "Isal", "ISA-L direct", "Direct", {"encode": 0.9, "decode": 0.9}),
    ("Java", "Java", "byte tables", "Tables", {"encode": 15.0, "decode": 4.0}),
)

Shape = tuple[int, int]
"""The number of data chunks, and the bytes in each."""


def measure(_settings: Settings) -> Iterator[Table]:
    host.need_packages("libisal2")
    speeds = _run_jmh()
    rows = []
    for kernel, suffix, baseline, baseline_suffix, targets in COMPARISONS:
        for operation, target in targets.items():
            for (count, chunk_bytes), by_method in speeds.items():
                # On single blocks the table loop is several times slower, which flatters the ratio.
                if baseline_suffix == "Tables" and chunk_bytes < 64 * KIB:
                    continue
                label = f"{kernel}, {operation} {count} × {chunk_bytes // KIB} KiB"
                samples = {
                    baseline: by_method[operation + baseline_suffix],
                    NRAID: by_method[operation + suffix],
                }
                rows.append(Row(label, "GB/s", [baseline], at_least=target, samples=samples))
    yield Table(
        "Parity kernels",
        "JMH on one thread, in bytes of data. Encoding makes P and Q; decoding restores two data"
        " chunks. The direct calls are `pq_gen` and `ec_encode_data`, with their addresses and"
        " tables made ready beforehand.",
        rows,
    )


def _run_jmh() -> dict[Shape, dict[str, list[float]]]:
    OUTPUT.mkdir(parents=True, exist_ok=True)
    libraries, scores = OUTPUT / "classpath.txt", OUTPUT / "jmh.json"
    goals = ["test-compile", "dependency:build-classpath", f"-Dmdep.outputFile={libraries}"]
    host.run("mvn", "--batch-mode", "--quiet", *goals, cwd=PROJECT)
    classpath = f"target/test-classes:target/classes:{libraries.read_text()}"
    options: list[host.Word] = ["-foe", "true", "-rf", "json", "-rff", scores]
    host.run(host.java(), "-cp", classpath, "org.openjdk.jmh.Main", *options, cwd=PROJECT)
    speeds: dict[Shape, dict[str, list[float]]] = {}
    for score in json.loads(scores.read_text()):
        count, chunk_bytes = int(score["params"]["dataCount"]), int(score["params"]["chunkBytes"])
        rates = [rate for fork in score["primaryMetric"]["rawData"] for rate in fork]
        by_method = speeds.setdefault((count, chunk_bytes), {})
        method = score["benchmark"].rpartition(".")[2]
        by_method[method] = [rate * count * chunk_bytes / 1e9 for rate in rates]
    return speeds

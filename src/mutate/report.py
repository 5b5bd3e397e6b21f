"""Prints the survivors and the score from PIT's mutations.xml, which is the only argument."""

from __future__ import annotations

import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

# A mutant that makes a test hang or run out of memory has been noticed too.
CAUGHT = ("KILLED", "TIMED_OUT", "MEMORY_ERROR")
MISSED = ("SURVIVED", "NO_COVERAGE")


@dataclass(frozen=True, order=True)
class Mutant:
    file: Path
    line: int
    method: str
    change: str
    status: str

    @staticmethod
    def of(element: ElementTree.Element) -> Mutant:
        package = element.findtext("mutatedClass", "").split(".")[:-1]
        return Mutant(
            Path("src/main/java", *package, element.findtext("sourceFile", "")),
            int(element.findtext("lineNumber", "0")),
            element.findtext("mutatedMethod", ""),
            element.findtext("description", ""),
            element.attrib["status"],
        )

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {in_words(self.status)}: {self.method}: {self.change}"


def in_words(status: str) -> str:
    return status.lower().replace("_", " ")


def main(report: str) -> None:
    mutants = sorted(map(Mutant.of, ElementTree.parse(report).getroot().iter("mutation")))
    for mutant in mutants:
        if mutant.status not in CAUGHT:
            print(mutant)
    counts = Counter(mutant.status for mutant in mutants)
    caught = sum(counts[status] for status in CAUGHT)
    judged = caught + sum(counts[status] for status in MISSED)
    if not judged:
        sys.exit("mutate: no mutant was tested.")
    details = ", ".join(f"{count} {in_words(status)}" for status, count in counts.most_common())
    print(f"The tests caught {caught} of {judged} mutants, or {caught / judged:.0%}: {details}.")


if __name__ == "__main__":
    main(sys.argv[1])

"""Compares `emu sim` with ns-2, ns-3 and formulas. Arguments keep only the cases that have them."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from benchmarks import references
from benchmarks.cases import print_table
from benchmarks.checks import measure

SEEDS = (1, 2, 3)
_HEADINGS = ("Case", "Figure", "Against", "Theirs", "Ours", "Bound", "Holds")


def _rows(words: list[str]) -> Iterator[tuple[str, ...]]:
    chosen = [check for check in references.checks() if all(word in check.case for word in words)]
    with ProcessPoolExecutor() as pool:
        runs = {
            topology: [pool.submit(measure, topology, seed) for seed in SEEDS]
            for topology in dict.fromkeys(check.topology for check in chosen)
        }
        for check in chosen:
            ours = fmean(run.result()[check.figure] for run in runs[check.topology])
            yield (
                check.case,
                check.figure,
                check.source,
                f"{check.theirs:.5g}" if check.source else "",
                f"{ours:.5g}",
                check.kind.format(check.bound),
                "yes" if check.holds(ours) else "**no**",
            )


if __name__ == "__main__":
    print_table(_HEADINGS, _rows(sys.argv[1:]))

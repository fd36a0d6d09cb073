"""Compares `emu sim` with ns-2's results. Arguments keep only the cases that contain them."""

import csv
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.cases import Case, print_table
from emu.engines.sim.session import simulate
from emu.spec.load import load

SEEDS = (1, 2, 3)
_SATURATED = 0.9  # of the packets, at most, arrive
_HEADINGS = ("Case", "Figure", "ns-2", "emu", "Bound", "Holds")


class Figures(NamedTuple):
    delivery: float  # percent
    delay: float  # the median, in ms
    nrl: float
    throughput: float  # kbit/s


class Check(NamedTuple):
    figure: str
    kind: str
    bound: float
    overrides: tuple[str, ...] = ()

    def holds(self, theirs: float, ours: float) -> bool:
        match self.kind:
            case "±{} points":
                return abs(ours - theirs) <= self.bound
            case "±{}%":
                return abs(ours / theirs - 1) <= self.bound / 100
            case "factor {}":
                return max(ours / theirs, theirs / ours) <= self.bound
        return ours >= self.bound


def references() -> dict[Case, Figures]:
    runs = defaultdict(list)
    with Path(__file__).with_name("ns2-results.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["rts"] == "False" and row["cs_range_m"] == "550":
                case = Case(row["movements"], row["flows"], row["protocol"], int(row["duration_s"]))
                others = (float(row[key]) for key in ("delay_median_ms", "nrl", "throughput_kbps"))
                runs[case].append(Figures(100 * float(row["pdr"]), *others))
    return {case: _mean(figures) for case, figures in runs.items()}


def checks(case: Case, reference: Figures) -> list[Check]:
    family, size = case.name.split("-")[:2]
    if family in ("chain", "pairs"):
        if case.name.endswith("-2pps"):
            return [Check("delay", "±{}%", 15)]
        bound = 20 if family == "chain" and int(size) > 4 else 10
        return [Check("throughput", "±{}%", bound)] * (reference.delivery < 100 * _SATURATED)
    congested = case.name.endswith(("flows30", "400kbps"))
    if case.protocol == "AOMDV":
        with_feedback = Check("delivery", "at least {}", 93, ("routing.link_feedback=true",))
        return [] if congested else [Check("delivery", "±{} points", 8), with_feedback]
    if congested or family == "large":
        return [Check("delivery", "±{} points", 12 if congested else 6)]
    return [
        Check("delivery", "±{} points", 3),
        Check("delay", "±{}%", 35),
        Check("nrl", "factor {}", 1.5),
    ]


def measure(case: Case, overrides: tuple[str, ...], seed: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate(load(case.write(folder, seed=seed), overrides))
    delay = summary["delay_ms"]["median"]
    return Figures(100 * summary["pdr"], delay, summary["nrl"], summary["throughput_kbps"])


def _mean(runs: list[Figures]) -> Figures:
    return Figures(*map(fmean, zip(*runs, strict=True)))


def _rows(words: list[str]) -> Iterator[tuple[str, ...]]:
    chosen = [
        (case, reference, check)
        for case, reference in references().items()
        if all(word in f"{case.name} {case.protocol}" for word in words)
        for check in checks(case, reference)
    ]
    with ProcessPoolExecutor() as pool:
        runs = {
            key: [pool.submit(measure, *key, seed) for seed in SEEDS]
            for key in dict.fromkeys((case, check.overrides) for case, _, check in chosen)
        }
        for case, reference, check in chosen:
            figures = _mean([run.result() for run in runs[case, check.overrides]])
            theirs, ours = getattr(reference, check.figure), getattr(figures, check.figure)
            yield (
                f"{case.name}, {case.protocol}" + " with feedback" * bool(check.overrides),
                check.figure,
                "-" if check.overrides else f"{theirs:.4g}",
                f"{ours:.4g}",
                check.kind.format(check.bound),
                "yes" if check.holds(theirs, ours) else "**no**",
            )


if __name__ == "__main__":
    print_table(_HEADINGS, _rows(sys.argv[1:]))

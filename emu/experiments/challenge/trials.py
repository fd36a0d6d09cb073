"""One way to run an attack, and how a batch of them fares against the run without it."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from emu.errors import InputError
from emu.experiments.companions import fresh_imports
from emu.experiments.job import Job, Result
from emu.experiments.store import Store
from emu.experiments.workers import Results
from emu.spec.inputs.document import overridden
from emu.spec.inputs.values import Value
from emu.spec.load import scenario_in

NameT = TypeVar("NameT")

_LATE = 100  # a packet that takes a second counts as 1% lost, so delay only settles ties


class Trial(NamedTuple):
    attack: str
    options: tuple[tuple[str, Any], ...] = ()
    placement: str = "central"
    start: float = 0.0
    insider: bool = True

    def entry(self, count: int) -> dict[str, Any]:
        """As a topology file gives it."""
        entry = {"type": self.attack, "count": count, "placement": self.placement}
        entry |= {"start": self.start} if self.start else {}
        return entry | ({} if self.insider else {"insider": False}) | dict(self.options)


@dataclass(frozen=True)
class Ground:
    """Where trials run."""

    document: Value
    path: Path
    attackers: int
    duration: float
    store: Store
    work: Callable[[Mapping[str, Job]], Results]

    def scores(
        self, trials: Sequence[Trial], seed: int, progress: Callable[[int, int], None]
    ) -> dict[Trial, float]:
        """The share of delivery that each leaves. One that crashes the routing leaves none."""
        calm = self._job(None, seed)
        whole = self._results({"calm": calm}, lambda done, total: None)["calm"]
        if not _worth(whole):
            problem = f"{whole.error or 'nothing arrives'}, even without an attack"
            raise InputError(f"{self.path}: {problem}; try `emu sim --set seed={seed}` on it first")
        results = self._results({trial: self._job(trial, seed) for trial in trials}, progress)
        return {trial: _worth(results[trial]) / _worth(whole) for trial in trials}

    def _job(self, trial: Trial | None, seed: int) -> Job:
        attacks = json.dumps([trial.entry(self.attackers)] if trial else [])
        settings = f"seed={seed}", f"duration={self.duration}", f"attacks={attacks}"
        with fresh_imports():
            return Job.of(scenario_in(overridden(self.document, settings), self.path), "sim")

    def _results(
        self, named: Mapping[NameT, Job], progress: Callable[[int, int], None]
    ) -> dict[NameT, Result]:
        keys = {name: job.fingerprint() for name, job in named.items()}
        jobs = {keys[name]: job for name, job in named.items()}
        results = {key: result for key in jobs if (result := self.store.result(key))}
        progress(len(results), len(jobs))
        if left := {key: job for key, job in jobs.items() if key not in results}:
            with closing(self.work(left)) as finishing:
                for key, result in finishing:
                    self.store.keep(key, jobs[key], result)
                    results[key] = result
                    progress(len(results), len(jobs))
        return {name: results[key] for name, key in keys.items()}


def _worth(result: Result) -> float:
    if result.summary is None or not result.summary["received"]:
        return 0.0
    seconds: float = result.summary["delay_ms"]["mean"] / 1000
    return float(result.summary["pdr"]) / (1 + seconds / _LATE)


def mean_scores(rounds: Sequence[Mapping[Trial, float]]) -> dict[Trial, float]:
    """Of the trials of the last round, which were in all."""
    return {trial: fmean(scores[trial] for scores in rounds) for trial in rounds[-1]}

"""A challenge from its file to its folder, which is that of a sweep over the worst attacks."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

from emu.engines.sim.session import end_of, require_simulable
from emu.errors import InputError, error_at
from emu.experiments import workers
from emu.experiments.challenge import search
from emu.experiments.challenge.repeat import as_topology
from emu.experiments.challenge.trials import Ground, Trial
from emu.experiments.companions import fresh_imports
from emu.experiments.plan import Figure, Plan
from emu.experiments.settings import Layers, Setting
from emu.experiments.store import Store
from emu.experiments.sweep import Sweep, run_sweep
from emu.experiments.table import INTERVAL
from emu.spec.attacks import spare_nodes
from emu.spec.inputs.document import overridden, parse_override, read_document
from emu.spec.inputs.values import Value
from emu.spec.load import scenario_in
from emu.spec.scenario import Scenario

VERDICT, NO_ATTACK = "challenge.json", "none"
ATTACKERS, SEEDS = 4, 5

_SEARCH_SECONDS = 25.0  # of traffic
_LATE_SHARE = 1 / 4  # of that time
_FIGURES = (
    Figure("relative_pdr", "attack", title="Delivery that each attack leaves"),
    Figure("detection.false_positives", "attack"),
)


class Watcher(NamedTuple):
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None
    notice: Callable[[str], None] = lambda text: None


@dataclass(frozen=True)
class Challenge:
    path: Path
    out: Path
    overrides: Iterable[str] = ()
    attackers: int | None = None
    seeds: int = SEEDS
    scheduler: str | None = None
    width: int | None = None

    def run(self, watcher: Watcher) -> dict[str, Any]:
        """Returns what challenge.json holds."""
        document = overridden(read_document(self.path, self.overrides), ["attacks=[]"])
        with fresh_imports():
            scenario = scenario_in(document, self.path)
        require_simulable(scenario)
        attackers = self._count_attackers(scenario, watcher.notice)
        trials = self._search(document, scenario, attackers, watcher)
        seed = scenario.seed + search.SEEDS
        document = overridden(document, [f"seed={seed}"])
        entries = {trial.attack: [trial.entry(attackers)] for trial in trials}
        sweep = run_sweep(
            self._plan(scenario.name, document, entries),
            self.out,
            scheduler=self.scheduler,
            width=self.width,
            progress=partial(watcher.progress, "confirming on fresh seeds"),
            notice=watcher.notice,
        )
        verdict = self._verdict(sweep, entries, seed) | {"attackers": attackers}
        with closing(Store(self.out)) as store:
            for attack, entry in entries.items():
                attacked = overridden(document, [f"attacks={json.dumps(entry)}"])
                store.write(_file_of(attack), as_topology(attacked, self.path, self.out))
            store.write(VERDICT, json.dumps(verdict, indent=2).encode() + b"\n")
        return verdict

    def _count_attackers(self, scenario: Scenario, notice: Callable[[str], None]) -> int:
        if not any(flow.start < end_of(scenario) for flow in scenario.flows):
            raise error_at(self.path, None, "there is nothing to attack; give it `traffic`")
        spare = len(spare_nodes(scenario.nodes, scenario.traffic))
        if spare < (self.attackers or 1):
            problem = f"only {spare} nodes have a daemon and end no flow"
            raise error_at(self.path, None, f"{problem}; add nodes, or lower --attackers")
        if not scenario.radio.counts_airtime:
            notice("a flood costs next to nothing on this radio; try --set radio=shared")
        return self.attackers or min(ATTACKERS, spare)

    def _search(
        self, document: Value, scenario: Scenario, attackers: int, watcher: Watcher
    ) -> list[Trial]:
        end = end_of(scenario)
        starts = [flow.start for flow in scenario.flows if flow.start < end]
        busy_from = max(scenario.warmup, median_low(starts))
        duration = round(min(end, busy_from + _SEARCH_SECONDS), 3)
        late = round(busy_from + _LATE_SHARE * (duration - busy_from), 3)
        work = partial(
            workers.anywhere, scheduler=self.scheduler, width=self.width, notice=watcher.notice
        )
        with closing(Store(self.out)) as store:
            ground = Ground(document, self.path, attackers, duration, store, work)

            def score(stage: str, trials: Sequence[Trial], number: int) -> Mapping[Trial, float]:
                progress = partial(watcher.progress, stage)
                return ground.scores(trials, scenario.seed + number, progress) if trials else {}

            routings = (node.routing for node in scenario.nodes if node.routing)
            defences = {plan.type for routing in routings for plan in routing.defences}
            return search.worst_trials(score, attackers, late, defences)

    def _plan(self, name: str, document: Value, entries: Mapping[str, object]) -> Plan:
        axis = {
            attack: [Setting(*parse_override(f"attacks={json.dumps(entry)}"))]
            for attack, entry in {NO_ATTACK: [], **entries}.items()
        }
        axes = {"attack": axis}
        layers, baseline = Layers((), axes, (), {}), {"attack": NO_ATTACK}
        plan = Plan(name, self.path, document, self.seeds, layers, axes, baseline=baseline)
        return replace(plan, figures=_FIGURES, ranked_by="relative_pdr")

    def _verdict(self, sweep: Sweep, entries: Mapping[str, Any], seed: int) -> dict[str, Any]:
        means = {mean["attack"]: mean for mean in sweep.means}
        errors = {run["attack"]: run["error"] for run in reversed(sweep.failed)}
        if NO_ATTACK in errors or not means[NO_ATTACK]["pdr"]:
            problem = errors.get(NO_ATTACK, "nothing arrives")
            raise InputError(f"{self.path}: {problem}, even without an attack; try `emu sim` first")
        rows = [
            {
                "attack": attack,
                **_figures(means[attack]),
                **(
                    {"kept": 0.0, "ci95": None, "error": errors[attack]} if attack in errors else {}
                ),
                "settings": entry[0],
                "file": _file_of(attack),
            }
            for attack, entry in entries.items()
        ]
        rows.sort(key=lambda row: row["kept"])
        return {
            "format": 1,
            "seeds": list(range(seed, seed + self.seeds)),
            "unattacked": _figures(means[NO_ATTACK]),
            "attacks": rows,
            "worst": rows[0],
        }


def _figures(mean: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "kept": mean.get("relative_pdr"),
        "ci95": mean.get("relative_pdr" + INTERVAL),
        "pdr": mean.get("pdr"),
        "delay_p95_ms": mean.get("delay_ms.p95"),
        "wrongly_accused": mean.get("detection.false_positives"),
    }


def _file_of(attack: str) -> str:
    return f"{attack}.yaml"

"""Runs a plan, or what is left of it, and writes its tables and figures."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from emu.errors import ForeignKeyError, InputError
from emu.experiments import table, workers
from emu.experiments.companions import fresh_imports
from emu.experiments.job import Job, Result
from emu.experiments.plan import Plan, Point
from emu.experiments.settings import Setting, applied
from emu.experiments.store import FIGURES, INDEX, MEANS, RESULTS, Store
from emu.experiments.table import Row
from emu.spec.inputs.document import overridden
from emu.spec.inputs.values import Value, canonical_key
from emu.spec.load import scenario_in
from emu.spec.scenario import AUTO, Scenario

_MOST_WARNINGS = 5


class _Run(NamedTuple):
    point: Point
    seed: int
    key: str  # its job's fingerprint, or why it has no job


@dataclass(frozen=True)
class Sweep:
    """The rows of results.csv and means.csv."""

    folder: Path
    keys: list[str]
    runs: list[Row]
    means: list[Row]
    reused: int

    @property
    def failed(self) -> list[Row]:
        return [run for run in self.runs if run["error"]]


def run_sweep(
    plan: Plan,
    out: Path,
    engine: str = "sim",
    scheduler: str | None = None,
    width: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    notice: Callable[[str], None] = lambda text: None,
) -> Sweep:
    """If it is interrupted, it writes what it has before the exception goes on."""
    if engine == "live" and scheduler:
        raise InputError("live labs run on this machine only; leave out --scheduler or --engine")
    runs, jobs, results = prepare(plan, engine, notice)
    with closing(Store(out)) as store:
        kept = {key: result for key in jobs if (result := store.result(key))}
        results |= kept
        left = {key: job for key, job in jobs.items() if key not in kept}
        if engine == "live" or not left:
            finishing = workers.one_by_one(left)
        else:
            finishing = workers.anywhere(left, scheduler, width, notice)
        try:
            with closing(finishing):
                progress(len(kept), len(jobs))
                for done, (key, result) in enumerate(finishing, len(kept) + 1):
                    store.keep(key, jobs[key], result)
                    results[key] = result
                    progress(done, len(jobs))
        finally:
            rows, means = _publish(plan, engine, store, runs, results, notice)
    return Sweep(out, list(plan.axes), rows, means, len(kept))


def prepare(
    plan: Plan, engine: str, notice: Callable[[str], None]
) -> tuple[list[_Run], dict[str, Job], dict[str, Result]]:
    """A value that never makes a valid topology is a mistake, and stops the sweep before it
    starts. A combination that cannot work is a failed run."""
    runs, jobs, refused = list[_Run](), dict[str, Job](), dict[str, Result]()
    warnings = dict.fromkeys(plan.layers.conflicts())
    for point, document in _documents(plan):
        seed = next(
            (
                value.integer()
                for key, value in document.entries()
                if key.text().lower() == "seed" and not value.is_null
            ),
            1,
        )
        for number in range(seed, seed + plan.seeds):
            try:
                with fresh_imports():
                    scenario = scenario_in(overridden(document, [f"seed={number}"]), plan.path)
                    if engine == "live" and _leaves_scale_open(document, scenario):
                        scenario = replace(scenario, time_scale=AUTO)
                    job = Job.of(scenario, engine)
                jobs[key := job.fingerprint()] = job
                warnings |= dict.fromkeys(scenario.warnings)
            except InputError as error:
                key = str(error)
                refused[key] = Result(None, key)
            runs.append(_Run(point, number, key))
    valid = {item for run in runs if run.key in jobs for item in run.point.items()}
    for run in runs:
        if not jobs or not valid.issuperset(run.point.items()):
            raise InputError(run.key)
    for warning in [*_idle_axes(plan, runs), *warnings][:_MOST_WARNINGS]:
        notice(warning)
    # Seed by seed, so that an interrupted sweep has covered the whole grid.
    in_order = (run.key for run in sorted(runs, key=lambda run: run.seed) if run.key in jobs)
    return runs, {key: jobs[key] for key in in_order}, refused


def _leaves_scale_open(document: Value, scenario: Scenario) -> bool:
    return "time_scale" not in document.keys() and scenario.radio.carrier != "kernel"  # noqa: SIM118


def _documents(plan: Plan) -> Iterator[tuple[Point, Value]]:
    homeless, placed = dict[Setting, InputError](), set[Setting]()
    for point in plan.points():
        settings, kept = plan.layers.in_order(point)
        document, misplaced = applied(plan.topology, settings)
        for setting in kept:  # such as a speed, where a variant's nodes stand still
            others = [other for other in settings if other != setting]
            shorter, fault = applied(plan.topology, others)[0], _fault_in(document, plan)
            if fault and str(fault) != str(_fault_in(shorter, plan)):
                settings, document, misplaced[setting] = others, shorter, fault
        while foreign := _foreign_setting(settings, document, plan):
            setting, misplaced[setting] = foreign
            settings = [other for other in settings if other != setting]
            document = applied(plan.topology, settings)[0]
        homeless |= misplaced
        placed.update(setting for setting in settings if setting not in misplaced)
        yield point, document
    for setting, error in homeless.items():
        if setting not in placed:
            raise error


def _foreign_setting(
    settings: list[Setting], document: Value, plan: Plan
) -> tuple[Setting, InputError] | None:
    """One that is given for all runs, and whose key the kind that this run has does not know."""
    general = [one for one in (*plan.layers.in_file, *plan.layers.given) if one in settings]
    if plan.axes and general and isinstance(fault := _fault_in(document, plan), ForeignKeyError):
        for setting in (one for one in general if one.path[-1] == canonical_key(fault.key)):
            others = (other for other in settings if other.path != setting.path)
            if str(_fault_in(applied(plan.topology, others)[0], plan)) != str(fault):
                return setting, fault
    return None


def _fault_in(document: Value, plan: Plan) -> InputError | None:
    try:
        with fresh_imports():
            scenario_in(document, plan.path)
    except InputError as error:
        return error
    return None


def _idle_axes(plan: Plan, runs: list[_Run]) -> Iterator[str]:
    for axis in plan.axes:
        groups = defaultdict(list)
        for point, seed, key in runs:
            groups[seed, *(value for name, value in point.items() if name != axis)].append(key)
        if len(groups) < len(runs) and all(len(set(keys)) == 1 for keys in groups.values()):
            yield f"{axis} makes no difference: all its values give the same topology"


def _publish(
    plan: Plan,
    engine: str,
    store: Store,
    runs: list[_Run],
    results: dict[str, Result],
    notice: Callable[[str], None],
) -> tuple[list[Row], list[Row]]:
    axes = list(plan.axes)
    rows = [
        table.row_of(*run[:2], results[run.key])
        | {"run": run.key * (results[run.key].error is None)}
        for run in runs
        if run.key in results
    ]
    rows = table.completed(rows, axes, plan.baseline)
    means = table.means_of(rows, axes)
    if metric := plan.ranked_by:
        means.sort(key=lambda mean: mean.get(metric) or 0)
    store.write(RESULTS, table.as_csv(rows))
    store.write(MEANS, table.as_csv(means))
    index = {
        "format": 1,
        "name": plan.name,
        "engine": engine,
        "keys": axes,
        "seeds": plan.seeds,
        "runs": len(rows),
        "failed": sum(bool(row["error"]) for row in rows),
        "pending": len(runs) - len(rows),
        "figures": _write_figures(plan, store, means, notice),
    }
    store.write(INDEX, json.dumps(index, indent=2).encode() + b"\n")
    return rows, means


def _write_figures(
    plan: Plan, store: Store, means: list[Row], notice: Callable[[str], None]
) -> list[dict[str, str]]:
    from emu.experiments import figures  # matplotlib is slow to import, and starts threads

    with suppress(OSError, ValueError, KeyError, TypeError):  # those of an earlier plan
        stale = [
            entry["file"] for entry in json.loads((store.path / INDEX).read_bytes())["figures"]
        ]
        store.remove_figures([*stale, *(name.removesuffix("png") + "pdf" for name in stale)])
    written = []
    for number, figure in enumerate(figures.figures_of(plan), 1):
        stem = f"{FIGURES}/{number}-{re.sub(r'[^a-zA-Z0-9]+', '-', figure.y)[:60]}"
        drawn = dict(figures.draw(figure, means, list(plan.axes)))
        for form, data in drawn.items():
            store.write(f"{stem}.{form}", data)
        if drawn:
            written.append({"file": f"{stem}.png", "title": figures.title_of(figure)})
        elif plan.figures and means:
            notice(f"figure {number} is left out: no run has {figure.y!r}; see {MEANS}")
    return written

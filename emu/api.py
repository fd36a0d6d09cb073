"""The Python API: `emu.load`, `emu.run` and `emu.sweep`. docs/python.md describes it."""

import json
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from emu.engines.sim.session import run_sim, simulate
from emu.errors import InputError, unknown
from emu.experiments.job import ENGINES, Job
from emu.experiments.plan import read_plan
from emu.experiments.sweep import Sweep, run_sweep
from emu.results.metrics.base import Summary
from emu.spec.load import load as load_file
from emu.spec.scenario import Scenario

AnyPath: TypeAlias = str | PathLike[str]


def load(path: AnyPath, overrides: Mapping[str, object] | None = None) -> Scenario:
    """Read a topology file. `overrides` sets dotted keys, as `--set` does."""
    return load_file(Path(path), _as_flags(overrides))


def run(
    scenario: Scenario | AnyPath, *, engine: str = "sim", out: AnyPath | None = None
) -> Summary:
    """Run once, and return what summary.json holds. Only with `out` is a run folder kept."""
    _check(engine)
    if not isinstance(scenario, Scenario):
        scenario = load(scenario)
    if engine == "live":
        return Job.of(scenario, engine).run(Path(out) if out else None)
    summary = run_sim(scenario, Path(out), lambda _: None).summary if out else simulate(scenario)
    if summary is None or summary["status"] == "interrupted":
        raise KeyboardInterrupt
    return summary


def sweep(
    path: AnyPath,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    out: AnyPath,
    seeds: int | None = None,
    overrides: Mapping[str, object] | None = None,
    quick: bool = False,
    engine: str = "sim",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run a topology or sweep file as `emu sweep` does, and return its rows."""
    _check(engine)
    if any(number is not None and number < 1 for number in (seeds, jobs)):
        raise InputError("seeds and jobs must be 1 or more")
    axes = [f"{key}={','.join(map(_as_yaml, values))}" for key, values in (vary or {}).items()]
    plan = read_plan(Path(path), axes, _as_flags(overrides), seeds, quick)
    return run_sweep(plan, Path(out), engine, scheduler, jobs)


def _check(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(unknown("engine", engine, ENGINES))


def _as_yaml(value: object) -> str:
    return json.dumps(value, default=str, ensure_ascii=False)  # paths, and NumPy's integers


def _as_flags(overrides: Mapping[str, object] | None) -> list[str]:
    return [f"{key}={_as_yaml(value)}" for key, value in (overrides or {}).items()]

"""`emu challenge`."""

import shlex
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import Any

from emu.cli import tables
from emu.cli.meter import Meter
from emu.cli.shared import counted, interruptible, print_json, say
from emu.errors import EmuError
from emu.experiments.challenge.run import SEEDS, Challenge, Watcher
from emu.results.metrics.base import shown
from emu.views.report import write_report

_NUMBERS = "Kept (%)", "95% of delays (ms)", "Wrongly accused"


class _Stages:
    def __init__(self) -> None:
        self._meter: Meter | None = None
        self._is_done = True

    def show(self, stage: str, done: int, total: int) -> None:
        if self._is_done or self._meter is None:
            self.close()
            say(f"{stage}: {counted(total, 'run')}" + f", {done} done before" * bool(done))
            self._meter = Meter(total, "runs", done)
        self._meter.show(done)
        self._is_done = done == total

    def close(self) -> None:
        if self._meter is not None:
            self._meter.close()


def run(arguments: Namespace) -> int:
    challenge = Challenge(
        arguments.file,
        arguments.out,
        arguments.set,
        arguments.attackers,
        arguments.seeds or SEEDS,
        arguments.scheduler,
        arguments.jobs,
    )
    with interruptible(), closing(_Stages()) as stages:
        verdict = challenge.run(Watcher(stages.show, lambda text: say(f"warning: {text}")))
    report = write_report([arguments.out])
    print_json(verdict) if arguments.json else _show(verdict, report)
    if crashed := [row for row in verdict["attacks"] if "error" in row]:
        raise EmuError(f"a run failed under {crashed[0]['attack']}: {crashed[0]['error']}")
    return 0


def _show(verdict: dict[str, Any], report: Path) -> None:
    calm = verdict["unattacked"]
    rows = [(row["attack"], *_cells(row), _settings(row["settings"])) for row in verdict["attacks"]]
    rows.append(("none", *_cells(calm | {"ci95": None}), ""))
    tables.console().print(
        tables.columns(["Attack", *_NUMBERS, "At its worst"], rows, ",".join(_NUMBERS))
    )
    seeds, worst = len(verdict["seeds"]), report.parent / verdict["worst"]["file"]
    print(
        f"\nKept is the share of the {calm['pdr']:.1%} that arrive without an attack, against "
        f"{counted(verdict['attackers'], 'attacker')}.\nMeans of {counted(seeds, 'seed')} that the "
        "search did not use, with 95% confidence intervals.\n"
        f"Watch the worst with `emu sim {shlex.quote(str(worst))}`. The report is {report}."
    )


def _cells(row: dict[str, Any]) -> tuple[str, str, str]:
    spread = "" if row["ci95"] is None else f" ± {100 * row['ci95']:.1f}"
    kept = "failed" if "error" in row else f"{100 * row['kept']:.1f}{spread}"
    return kept, shown(row["delay_p95_ms"], ".0f"), shown(row["wrongly_accused"], ".1f")


def _settings(settings: dict[str, Any]) -> str:
    own = ((key, value) for key, value in settings.items() if key not in ("type", "count"))
    return ", ".join(f"{key}: {str(value).lower()}" for key, value in own)

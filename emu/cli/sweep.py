"""`emu sweep`."""

import shlex
from argparse import Namespace
from contextlib import ExitStack, closing

from emu.cli import tables
from emu.cli.meter import Meter
from emu.cli.shared import counted, interruptible, print_json, say
from emu.errors import EmuError
from emu.experiments.plan import read_plan
from emu.experiments.sweep import Sweep, run_sweep
from emu.experiments.table import DEFINED, INTERVAL, Row

_SHOWN = {
    "Delivered (%)": ("pdr", 100),
    "Median delay (ms)": ("delay_ms.median", 1),
    "Routing load": ("nrl", 1),
    "Wrongly accused": ("detection.false_positives", 1),
}
_IF_MEASURED = {"TCP (kbit/s)": ("tcp.goodput_kbps", 1)}
_MOST_ROWS = 60


def run(arguments: Namespace) -> int:
    plan = read_plan(
        arguments.file,
        arguments.vary,
        arguments.set,
        arguments.seeds,
        arguments.quick,
        arguments.only,
    )
    meters: list[Meter] = []
    with interruptible(), ExitStack() as cleanup:

        def progress(done: int, total: int) -> None:
            if not meters:
                say(
                    f"{plan.name}: {counted(total, 'run')}"
                    + f", {done} of them done before" * bool(done)
                )
                meters.append(cleanup.enter_context(closing(Meter(total, "runs", done))))
            meters[0].show(done)

        where = arguments.out, arguments.engine, arguments.scheduler, arguments.jobs
        sweep = run_sweep(plan, *where, progress, lambda text: say(f"warning: {text}"))
    print_json(sweep.means) if arguments.json else _show(sweep)
    if late := sum(run.get("fidelity.ok") is False for run in sweep.runs):
        say(f"warning: {counted(late, 'run')} fell behind; use --set time_scale=auto")
    if failing := sum(bool(run.get("failed_programs")) for run in sweep.runs):
        say(f"warning: a program failed in {counted(failing, 'run')}; see runs/*/programs there")
    if sweep.failed:
        raise EmuError(
            f"{len(sweep.failed)} of {len(sweep.runs)} runs failed, as results.csv records. "
            f"The first: {sweep.failed[0]['error']}"
        )
    return 0


def _show(sweep: Sweep) -> None:
    measured = {key for mean in sweep.means for key in mean}
    columns = _SHOWN | {name: own for name, own in _IF_MEASURED.items() if own[0] in measured}
    rows = (
        (
            *(mean[key] for key in sweep.keys),
            mean["runs"],
            *(_cell(mean, *shown) for shown in columns.values()),
        )
        for mean in sweep.means[:_MOST_ROWS]
    )
    tables.console().print(
        tables.columns([*sweep.keys, "Runs", *columns], rows, ",".join(["Runs", *columns]))
    )
    if len(sweep.means) > _MOST_ROWS:
        print(f"... and {len(sweep.means) - _MOST_ROWS} more")
    report = f"emu report {shlex.quote(str(sweep.folder))}"
    print(f"\nMeans with 95% confidence intervals. See them all with `{report}`.")
    if any(_is_partial(mean, key) for mean in sweep.means for key, _ in columns.values()):
        print("With n, the figure was undefined in some runs, and is the mean of the other n.")


def _cell(mean: Row, metric: str, factor: int) -> str:
    value, interval = mean.get(metric), mean.get(metric + INTERVAL)
    if value is None:
        return "-"
    spread = "" if interval is None else f" ± {factor * interval:.1f}"
    return f"{factor * value:.1f}{spread}" + f" (n={mean[metric + DEFINED]})" * _is_partial(
        mean, metric
    )


def _is_partial(mean: Row, metric: str) -> bool:
    return bool(0 < mean.get(metric + DEFINED, 0) < mean["runs"])

"""`emu dataset`."""

import shlex
from argparse import Namespace
from contextlib import closing

from emu.cli.meter import Meter
from emu.cli.shared import counted, interruptible, print_json, say
from emu.errors import EmuError, InputError
from emu.experiments.dataset.make import Order, card_of, make_dataset
from emu.experiments.plan import read_plan
from emu_daemon.observing.features import PATIENCE


def run(arguments: Namespace) -> int:
    out, window = arguments.out, arguments.window
    settings = [*arguments.set, f"observe={window!r}"]
    plan = read_plan(
        arguments.file, arguments.vary, settings, arguments.seeds, arguments.quick, arguments.only
    )
    if any(s.key == "observe" for axis in plan.axes.values() for own in axis.values() for s in own):
        raise InputError(
            "a dataset has one window; give it with --window, and do not vary `observe`"
        )
    if window < 2 * PATIENCE:
        say(f"warning: a drop shows only after {PATIENCE:g} s, so mostly in a later window")
    command = shlex.join(["emu", *arguments.words])
    order = Order(plan, arguments.file, window, arguments.engine, arguments.jobs, command)
    with interruptible("Nothing was written."), closing(Meter(100, "percent")) as meter:
        runs = make_dataset(
            order,
            out,
            lambda done, total, rows: meter.show(100 * done / total, f", {rows:,} rows written"),
            lambda text: say(f"warning: {text}"),
        )
    rows, attacking = sum(run.rows for run in runs), sum(run.attacking for run in runs)
    if arguments.json:
        print_json(
            {"rows": rows, "attacking": attacking, "runs": len(runs), "card": str(card_of(out))}
        )
    else:
        written = f"Wrote {rows:,} rows of {counted(len(runs), 'run')} to {out}"
        print(f"{written}; {attacking:,} have the label 1.")
        print(f"{card_of(out)} says what they mean.")
    if failed := [run for run in runs if run.has_failed]:
        raise EmuError(f"{len(failed)} of {len(runs)} runs failed. The first: {failed[0].problem}")
    if late := sum(bool(run.problem) for run in runs):
        say(f"warning: {counted(late, 'run')} fell behind; use --set time_scale=auto")
    return 0

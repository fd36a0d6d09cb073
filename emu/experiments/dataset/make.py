"""Runs a plan, and streams its rows into one file."""

import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

from emu.errors import EmuError, InputError, error_at
from emu.experiments import workers
from emu.experiments.dataset.card import Entry, card
from emu.experiments.dataset.rows import Observation, Row
from emu.experiments.dataset.writers import writer_for
from emu.experiments.job import Result
from emu.experiments.plan import Plan
from emu.experiments.sweep import prepare
from emu.results.ownership import create_file, open_folder, replace_file


class Order(NamedTuple):
    plan: Plan  # whose topologies have `observe`
    file: Path
    window: float
    engine: str
    width: int | None
    command: str


def card_of(out: Path) -> Path:
    return out.with_name(f"{out.name}.card.md")


def make_dataset(
    order: Order,
    out: Path,
    progress: Callable[[float, int, int], None],
    notice: Callable[[str], None],
) -> list[Entry]:
    """`progress` gets the runs done, all runs, and the rows so far. The file appears only when it
    is whole."""
    write = writer_for(out)
    for path in (out, card_of(out)):
        if os.path.lexists(path):
            raise error_at(path, None, "it exists already; choose another --out, or move it away")
    with tempfile.TemporaryDirectory(prefix="emu-") as scratch, ExitStack() as cleanup:
        runs = _Runs(order, Path(scratch), progress, notice)
        files = dict.fromkeys([order.file, order.plan.path])
        sources = {os.path.relpath(path): path.read_text("utf-8", "replace") for path in files}
        made, draft = list[Path](), f".{out.name[:200]}.{os.getpid()}.rows"
        cleanup.callback(_remove_empty, made)
        try:
            cleanup.callback(os.close, folder := open_folder(out.parent, made))
            with create_file(folder, draft) as file, closing(runs.batches()) as batches:
                cleanup.callback(_discard, folder, draft)
                write(file, batches, all(job.scenario.isascii() for job in runs.jobs.values()))
            if not any(entry.rows for entry in runs.entries):
                hint = (
                    "give the topology flows and honest nodes, and a duration of one window or more"
                )
                raise EmuError(f"{order.file}: there is no row; {runs.entries[0].problem or hint}")
            job = next(iter(runs.jobs.values()))
            text = card(out.name, order.command, order.window, runs.entries, job, sources)
            replace_file(folder, card_of(out).name, text.encode(errors="backslashreplace"))
            os.replace(draft, out.name, src_dir_fd=folder, dst_dir_fd=folder)
        except OSError as error:
            raise error_at(
                out, None, f"cannot write it ({error.strerror}); choose another --out"
            ) from None
    return runs.entries


def _discard(folder: int, name: str) -> None:
    with suppress(FileNotFoundError):
        os.unlink(name, dir_fd=folder)


def _remove_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in reversed(folders):
            folder.rmdir()


class _Runs:
    def __init__(
        self,
        order: Order,
        scratch: Path,
        progress: Callable[[float, int, int], None],
        notice: Callable[[str], None],
    ) -> None:
        runs, jobs, self._results = prepare(order.plan, order.engine, notice)
        runs.sort(key=lambda run: run.seed)  # as the jobs are
        self.jobs = {
            key: Observation(**vars(job), folder=scratch / key) for key, job in jobs.items()
        }
        self.entries = [
            Entry(number, run.seed, ", ".join(map(": ".join, run.point.items())))
            for number, run in enumerate(runs)
        ]
        if order.window > (longest := max(job.duration for job in jobs.values())):
            raise InputError(f"{order.file}: it runs for {longest:g} s; give a shorter --window")
        self._notice = notice
        self._keys = [run.key for run in runs]
        self._width = 1 if order.engine == "live" else order.width or workers.cores()
        self._progress = progress

    def batches(self) -> Generator[Sequence[Row], None, None]:
        """In the runs' order, however they finish."""
        uses = Counter(self._keys)
        with closing(workers.locally(self.jobs, self._width, self._show)) as finishing:
            for entry, key in zip(self.entries, self._keys, strict=True):
                while key not in self._results:
                    self._results.update([next(finishing)])
                yield from self._batches_of(entry, key, self._results[key])
                uses[key] -= 1
                if key in self.jobs and not uses[key]:
                    shutil.rmtree(self.jobs[key].folder, ignore_errors=True)

    def _batches_of(self, entry: Entry, key: str, result: Result) -> Iterator[Sequence[Row]]:
        if result.summary is None:
            entry.has_failed, entry.problem = True, result.error or ""
            return
        entry.problem = "; ".join(result.summary["fidelity"]["problems"])
        for batch in self.jobs[key].batches():
            entry.rows += len(batch)
            entry.attacking += sum(row[-2] for row in batch)
            yield [(entry.number, entry.seed, *row) for row in batch]
            self._show()
        if self.jobs[key].has_attacks and not entry.attacking:
            self._notice(f"run {entry.number} has an attack, but no attacker was heard by its name")

    def _show(self, running: Iterable[str] = ()) -> None:
        begun = sum(self.jobs[key].seconds_done() / self.jobs[key].duration for key in running)
        done = sum(key in self.jobs for key in self._results)
        self._progress(done + begun, len(self.jobs), sum(entry.rows for entry in self.entries))

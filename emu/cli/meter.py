"""Progress and time left: a bar on a terminal, and a line now and then anywhere else."""

import sys
import time

from rich.progress import BarColumn, Progress, TextColumn

from emu.cli import tables
from emu.cli.shared import say

_LINE_INTERVAL, _BAR_INTERVAL = 10.0, 0.1  # real seconds


class Meter:
    def __init__(self, total: float, unit: str, done: float = 0) -> None:
        self._total, self._unit, self._done_before = total, unit, done
        self._began = self._shown = time.monotonic()
        columns = BarColumn(), TextColumn("{task.description}")
        screen = tables.console(stderr=True)
        self._bar = Progress(*columns, console=screen, transient=True, auto_refresh=False)
        self._task = self._bar.add_task("", total=total)
        self._on_terminal = sys.stderr.isatty() and screen.is_interactive

    def show(self, done: float, detail: str = "") -> None:
        now = time.monotonic()
        if now - self._shown < (_BAR_INTERVAL if self._on_terminal else _LINE_INTERVAL):
            return
        self._shown, text = now, f"{done:.0f} of {self._total:g} {self._unit}{detail}"
        if done > self._done_before:
            left = round((now - self._began) * (self._total - done) / (done - self._done_before))
            text += f", {left // 60}:{left % 60:02} left"
        if self._on_terminal:
            self._bar.start()
            self._bar.update(self._task, completed=done, description=text, refresh=True)
        else:
            say(text)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

"""Shows a run as it goes: a live panel on a terminal, and plain lines anywhere else."""

import math
import shlex
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from emu.cli import tables
from emu.cli.shared import counted, say
from emu.errors import EMU
from emu.results.capture.dissector import DISSECTOR
from emu.results.folder import CAPTURE

_LINE_INTERVAL = 5.0  # real seconds


def introduce(status: dict[str, Any]) -> None:
    nodes = counted(len(status["nodes"]), "node")
    say(f"Lab {status['name']} is up: {nodes} on the {status['carrier']} carrier.")
    for line in urls_of(status):
        say(line)


def urls_of(status: dict[str, Any]) -> list[str]:
    words = {"metrics": "Metrics are", "prometheus": "Prometheus is", "web": "The live page is"}
    return [f"{text} at {status[key]}" for key, text in words.items() if status.get(key)]


def point_to_capture(out: str) -> None:
    folder = Path(out)
    words = ["wireshark", "-X", f"lua_script:{folder / DISSECTOR}", str(folder / CAPTURE)]
    say(f"Read the frames with `{shlex.join(words)}`.")


class ProgressView:
    def __init__(self, duration: float | None) -> None:
        self._duration = duration
        self._next_line = time.monotonic() + _LINE_INTERVAL
        self._live: Live | None = None
        screen = tables.console(stderr=True)
        if sys.stderr.isatty() and screen.is_interactive:
            self._live = Live(
                console=screen,
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )

    def started(self, status: dict[str, Any]) -> None:
        introduce(status)
        say(f"Run programs with `{EMU} exec NODE -- COMMAND`. Ctrl-C ends the lab.\n")

    def notice(self, text: str) -> None:
        if self._live is not None and self._live.is_started:
            with suppress(OSError):
                self._live.console.print(f"notice: {text}")
        else:
            say(f"notice: {text}")

    def progress(self, summary: dict[str, Any]) -> None:
        elapsed = math.floor(summary["duration_s"])
        clock = f"{elapsed} s" if self._duration is None else f"{elapsed} of {self._duration:g} s"
        if self._live is not None:
            bar = Table.grid(padding=(0, 2))
            bar.add_row(ProgressBar(self._duration, summary["duration_s"], width=40), clock)
            with suppress(OSError):
                self._live.update(Group(bar, tables.headline(summary)), refresh=True)
                self._live.start(refresh=True)
        elif time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _LINE_INTERVAL
            delivered = f"{summary['received']} of {summary['sent']} packets delivered"
            behind = "" if summary["fidelity"]["ok"] else ", fidelity NOT OK"
            if summary["fidelity"]["slowed_s"] is not None:
                clock += f", at {summary['time_scale']:.2f} times real time"
            say(f"{clock}: {delivered}, {summary['control']['total']} control messages{behind}")

    def close(self) -> None:
        if self._live is not None:
            with suppress(OSError):
                self._live.stop()

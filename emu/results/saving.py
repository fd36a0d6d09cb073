"""Keeps a run's results on disk while it goes on."""

import time
from collections.abc import Callable
from typing import NamedTuple

from emu.errors import EmuError
from emu.results.folder import RunFolder
from emu.results.metrics.base import Summary
from emu.results.recorder import Recorder

_SHORTEST_INTERVAL = 0.4  # real seconds
_SHARE_OF_TIME = 0.02


class Outcome(NamedTuple):
    summary: Summary | None  # None if a lab was stopped before it began
    out: str


class Interims:
    """A long run's summary takes a while, so it is made only for a small share of the time."""

    def __init__(self) -> None:
        self._due = 0.0

    def if_due(self, summarise: Callable[[], Summary]) -> Summary | None:
        if (began := time.monotonic()) < self._due:
            return None
        summary = summarise()
        self._due = began + max(_SHORTEST_INTERVAL, (time.monotonic() - began) / _SHARE_OF_TIME)
        return summary


def save(recorder: Recorder, folder: RunFolder, summary: Summary | None, now: float) -> None:
    """Append the new events, and replace the summary if one is given."""
    try:
        try:
            folder.append(recorder.take_log(now))
        finally:
            if summary is not None:
                folder.write_summary(summary)
    except OSError as error:
        raise EmuError(
            f"{folder.path}: cannot write the results ({error.strerror}); what was saved "
            "before is kept. Free some space, or choose another --out"
        ) from None

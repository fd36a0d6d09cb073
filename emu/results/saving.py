"""Keeps a run's results on disk while it goes on."""

from typing import NamedTuple

from emu.errors import EmuError
from emu.results.folder import RunFolder
from emu.results.metrics.base import Summary
from emu.results.recorder import Recorder


class Outcome(NamedTuple):
    summary: Summary | None  # None if a lab was stopped before it began
    out: str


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

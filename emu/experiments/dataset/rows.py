"""One run's rows. The features are made in the nodes; the labels are added here, afterwards."""

import json
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from emu.addressing import index_of
from emu.errors import EmuError
from emu.experiments.job import Job
from emu.models.radio.changes import Up
from emu.results.folder import EVENTS, SUMMARY
from emu.results.metrics.base import Summary
from emu.spec.attacks import NO_ATTACK
from emu.spec.scenario import Scenario
from emu_daemon.wire.addresses import Address, behind

Row: TypeAlias = tuple[Any, ...]  # from `t` on

_ROWS = "rows.pickle"
_BATCH = 10_000
_ROUNDING = 1e-6  # of an event's time


@dataclass(frozen=True)
class Observation(Job):
    """A job that leaves its rows in a folder."""

    folder: Path = Path()

    def _perform(self, scenario: Scenario, file: Path, out: Path | None) -> Summary:
        summary = super()._perform(scenario, file, self.folder)
        if summary["status"] != "complete":
            raise EmuError("it was stopped before its end")
        rows = _rows(scenario, self.folder / EVENTS, summary["duration_s"])
        with (self.folder / _ROWS).open("xb") as kept:
            while batch := list(islice(rows, _BATCH)):
                pickle.dump(batch, kept)
        return summary

    def batches(self) -> Iterator[list[Row]]:
        with (self.folder / _ROWS).open("rb") as kept:
            while kept.peek(1):
                yield pickle.load(kept)

    def seconds_done(self) -> float:
        try:
            return float(json.loads((self.folder / SUMMARY).read_bytes())["duration_s"])
        except OSError:
            return 0.0


def _rows(scenario: Scenario, log: Path, end: float) -> Iterator[Row]:
    assert scenario.observe is not None
    window, honest = scenario.observe, {node.name for node in scenario.nodes if not node.attacks}
    with log.open("rb") as lines:
        for event in (json.loads(line) for line in lines if b'"observed"' in line):
            if event["event"] != "observed" or event["node"] not in honest:
                continue
            stop = round(round(event["t"] / window) * window, 6)
            start = round(stop - window, 6)
            if start < scenario.warmup or stop > end + _ROUNDING:
                continue
            for neighbour, *features in event["rows"]:
                attack = "+".join(sorted(set(_attacks(scenario, neighbour, start, stop))))
                names = event["node"], scenario.name_at(neighbour)
                yield stop, *names, *features, int(bool(attack)), attack or NO_ATTACK


def _attacks(scenario: Scenario, address: Address, start: float, stop: float) -> Iterator[str]:
    """Those of the node behind an address, at any moment of a window."""
    node = index_of(behind(address))
    for plan in scenario.nodes[node].attacks if 0 <= node < len(scenario.nodes) else ():
        boots = (c.at for c in scenario.changes if isinstance(c, Up) and c.node == node)
        began = max([plan.start, *(time for time in boots if time < stop)])
        first, last = max(start, began) - began, min(stop, plan.stop) - began
        if first < last and plan.kind.acts_between(plan.options, first, last) is not False:
            yield plan.type

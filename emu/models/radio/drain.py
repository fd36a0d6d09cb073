"""Reads the batteries as time passes, reports their use, and notices when one is empty."""

import math
from collections import Counter
from collections.abc import Callable, Iterable

from emu.models.radio.base import Tally
from emu.models.radio.energy import STATES, Batteries
from emu_daemon.host import Clock

_LONGEST_PAUSE, _SHORTEST_PAUSE = 0.5, 0.001


class Drain:
    def __init__(
        self, batteries: Batteries, clock: Clock, tally: Tally, on_empty: Callable[[int], None]
    ) -> None:
        self._batteries = batteries
        self._clock = clock
        self._tally = tally
        self._on_empty = on_empty
        self._reported = [Counter[str]() for _ in batteries]  # microjoules

    def start(self, moments: Iterable[float]) -> None:
        """At each of the `moments`, all that was used before it has been reported."""
        for node in range(len(self._batteries)):
            self._clock.call_at(0.0, self._watch, node)
        for moment in moments:
            if 0 < moment < math.inf:
                self._clock.call_at(math.nextafter(moment, 0), self.report)

    def report(self) -> None:
        for node in range(len(self._batteries)):
            self._report(node)

    def _report(self, node: int) -> None:
        battery, reported = self._batteries[node], self._reported[node]
        battery.settle(self._clock.now())
        for state, joules in battery.joules().items():
            room = round(1e6 * battery.energy.initial) - reported.total()
            if (news := min(round(1e6 * joules) - reported[state], room)) > 0:
                reported[state] += news
                self._tally("energy_uj", state, node, news)

    def _watch(self, node: int) -> None:
        self._report(node)
        battery = self._batteries[node]
        if battery.left <= 0:
            self._on_empty(node)
            return
        most = max(getattr(battery.energy, state) for state in STATES)
        lasts = battery.left / most if most and battery.is_on else math.inf
        pause = min(max(lasts, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        self._clock.call_at(self._clock.now() + pause, self._watch, node)

"""The stations that wait for the channel, and whose turn it is."""

import itertools
import math
from collections.abc import Callable
from heapq import heappop, heappush, heapreplace
from random import Random

from emu.models.radio.shared.air import Air
from emu.models.radio.shared.station import Station
from emu_daemon.host import Clock


class Contention:
    def __init__(
        self, air: Air, clock: Clock, random: Random, difs: float, send: Callable[[Station], None]
    ) -> None:
        self._free_for = air.free_for
        self._zone_of = air.zones.of
        self._clock = clock
        self._random = random.random
        self._difs = difs
        self._send = send
        # A heap. A turn may have been put off since its entry was made.
        self._turns: list[tuple[float, int, Station]] = []
        self._order = itertools.count()
        self._next_turn = math.inf

    def enter(self, station: Station) -> None:
        now = self._clock.now()
        free = self._free_for(
            station.index, (now if now > station.nav else station.nav) + self._difs
        )
        station.back_off(int(self._random() * (station.window + 1)), free)
        self._zone_of[station.index].contenders.append(station)
        heappush(self._turns, (station.due, next(self._order), station))
        if station.due < self._next_turn:
            self._wake_at(station.due)

    def reserve(self, station: Station, now: float, until: float) -> None:
        """The station has decoded an announcement, and sets its network allocation vector."""
        if until > station.nav:
            station.nav = until
            if station.due > now and until + self._difs > station.counts_from:
                station.freeze(now, until + self._difs)

    def _wake_at(self, due: float) -> None:
        self._next_turn = due
        self._clock.call_at(due, self._on_turn, due)

    def _on_turn(self, now: float) -> None:
        if now != self._next_turn:
            return  # an earlier turn took this one's place
        self._next_turn, turns = math.inf, self._turns
        while turns:
            due, order, station = turns[0]
            if due != station.due:
                heapreplace(turns, (station.due, order, station))
            elif due > now:
                if due < self._next_turn:
                    self._wake_at(due)
                return
            else:
                heappop(turns)
                self._zone_of[station.index].contenders.remove(station)
                self._send(station)

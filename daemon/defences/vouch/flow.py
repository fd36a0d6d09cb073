"""A source's data for one destination: it waits, leaves in batches, and is sent again."""

import math
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from emu.plugins import Address, Drop, ttl_of
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.audit import Auditor
from emu_daemon.defences.vouch.batch import Batch, Parcel
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.goodwill import RESEND
from emu_daemon.defences.vouch.parts import Part
from emu_daemon.defences.vouch.search import Search
from emu_daemon.defences.vouch.wire import Testimony

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_SURVEY_INTERVAL = 1.5
_WORTH_SWITCHING = 0.7  # hops
_TAIL = 0.15  # seconds beyond a batch's time, after which its last packet is repeated to close it
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0  # before a route that failed is tried again
_HOPELESS = 0.7  # the risk of a route, above which a failure starts a search
_FIRST_WINDOW, _LARGEST_WINDOW = 2, 128  # packets; little is wasted on an untried route
_BUSY_WINDOW = 8  # more would only wait in the queues of busy relays
_STUCK = 2.0  # seconds for which a missing packet may still be in a queue, on a strained channel
_LONGEST_BATCH = 2.0  # seconds, on a strained channel
_LOSSY, _LOSSY_TRIES = 0.55, 4
_TICK = 0.25


class Flow(Part):
    def __init__(self, node: "Vouch", destination: Address) -> None:
        super().__init__(node)
        self.destination = destination
        self.route: Route | None = None
        self.waiting: deque[Parcel] = deque()
        self.search = Search(node, destination)
        self._borrowed: Route | None = None
        self._auditor = Auditor(node, destination)
        self._flying: list[Batch] = []
        self._window, self._patience = _FIRST_WINDOW, node.patience
        self._failures = 0  # in a row
        self._paused_until = self._alarm = self._surveyed = self._offered = -math.inf
        self._interval = _LONGEST_BATCH  # between the last two packets
        self._ticking = self._is_stale = False

    @property
    def _is_sparse(self) -> bool:
        return self._interval > self.options.batch_time + _TAIL

    def offer(self, parcel: Parcel) -> None:
        self._interval = min(parcel.born - self._offered, _LONGEST_BATCH)
        self._offered = parcel.born
        if len(self.waiting) >= self.node.router.parameters.buffer_size:
            self.node.drop(parcel.packet, Drop.BUFFER_FULL)
            return
        self.waiting.append(parcel)
        self.pump()
        if self.route is not None and not self.waiting and not self._patience.strain():
            self._auditor.consider(parcel)
        if not self._ticking:
            self._tick()

    def reconsider(self) -> None:
        """The chart has changed."""
        self._is_stale = True
        self.pump()

    def pump(self) -> None:
        """Send what may go now."""
        while self.waiting and self._room() > 0:
            if self.now() < self._paused_until:
                if self._alarm != self._paused_until:
                    self._alarm = self._paused_until
                    self.node.clock.call_at(self._alarm, self.pump)
                return
            parcel = self.waiting[0]
            is_given_up = parcel.tries and not self.node.goodwill.allows_effort(self.destination)
            if parcel.vouched or is_given_up or self._has_expired(parcel):
                self.waiting.popleft()
            elif batch := self._open_batch():
                self._send(self.waiting.popleft(), batch)
            else:
                return

    def settle(self, batch: Batch, heard: Sequence[Testimony]) -> None:
        """The source has learnt what it could from this receipt, or from the silence."""
        if batch.closed is not None and batch.is_answered_by(heard):
            self._resize_window(batch, heard)
        self._is_stale |= any(testimony.links for testimony in heard)
        if batch not in self._flying:
            return
        is_broken = bool(heard) and heard[-1].broken
        arrived = sum(parcel.vouched for parcel in batch.parcels)
        if batch.is_answered_by(heard) and arrived:
            self._failures = 0
            self.node.goodwill.note_receipt(self.destination)
            self._recall([batch])
            if self._is_hopeless(batch.route):  # it delivers, but late or only in part
                self._is_stale = True
            else:
                self.search.succeed()
        elif not is_broken and self._is_lossy(batch.route):
            self._recall([batch], _LOSSY_TRIES)
            self._window = max(self._window, 2 * wire.BATCH_SIZE)
            self._is_stale = True
        else:
            self._fail(batch.route, is_silence=not is_broken)
        self.pump()

    def _resize_window(self, batch: Batch, heard: Sequence[Testimony]) -> None:
        """A relay's word that it is busy counts only where this node sees and measures it too."""
        packets = len(batch.parcels)
        is_busy = batch.busy and self._patience.strain() and any(word.busy for word in heard)
        if is_busy and self._window >= _BUSY_WINDOW:
            self._window = max(_BUSY_WINDOW, self._window - packets // 2)
        else:
            self._window = min(_LARGEST_WINDOW, max(4, self._window + packets))

    def _fail(self, route: Route, *, is_silence: bool) -> None:
        hold = _STUCK * self._patience.strain() * is_silence
        self._recall([batch for batch in self._flying if batch.route == route], hold=hold)
        self._window = _FIRST_WINDOW
        self._surveyed = -math.inf
        self._failures += 1
        if is_silence:  # the receipt may yet come
            self._patience.back_off()
            self._paused_until = self.now() + self._patience.strain() * (
                0.5 + self.node.random.random()
            )
        self._choose_route()
        if self.route == route:
            pause = min(_LONGEST_PAUSE, _FIRST_PAUSE * 1.5 ** min(self._failures, 20))
            self._paused_until = max(self._paused_until, self.now() + pause)

    def _recall(self, batches: list[Batch], most_tries: float = math.inf, hold: float = 0) -> None:
        for batch in batches:
            self._flying.remove(batch)
            batch.settled = True
        parcels = (parcel for batch in batches for parcel in batch.parcels)
        missing = {parcel for parcel in parcels if not parcel.vouched and parcel.tries < most_tries}
        if hold:
            self.after(hold, self._wake_with, missing)
        else:
            self._take_back(missing)

    def _take_back(self, missing: set[Parcel]) -> None:
        # When more waits than can be sent, a new packet is worth more than one that may be there.
        if missing and self.options.resend and not self._is_swamped():
            self.waiting = deque(sorted({*missing, *self.waiting}, key=lambda p: p.number))

    def _wake_with(self, missing: set[Parcel]) -> None:
        self._take_back(missing)
        if not self._ticking:
            self._tick()

    def _is_swamped(self) -> bool:
        room = self.node.router.parameters.buffer_size
        return self._patience.strain() > 0.5 and len(self.waiting) > room / 2

    def _room(self) -> int:
        return self._window - sum(len(batch.parcels) for batch in self._flying)

    def _has_expired(self, parcel: Parcel) -> bool:
        """Whoever lost a packet that was sent has put that on record."""
        if self.now() - parcel.born < self.options.lifetime:
            return False
        if not parcel.tries and self.route is None:
            self.node.router.unreachable(parcel.packet)
        elif not parcel.tries:
            self.node.drop(parcel.packet, Drop.BUFFER_FULL)
        return True

    def _choose_route(self) -> None:
        chart = self.node.chart
        best, self._is_stale = chart.best(self.address, self.destination), False
        if (
            not best
            or not self.route
            or chart.cost(self.route) > chart.cost(best) + _WORTH_SWITCHING
        ):
            self.route = best
        self.route = self.route or self._borrow_route()
        if self.route is None or self._is_hopeless(self.route):
            self.search.go_on(has_route=self.route is not None)
        elif self.route and chart.is_dying(self.route):
            self.search.look_ahead()

    def _borrow_route(self) -> Route | None:
        """An answer first tries the way by which its question came, which saves a flood."""
        goodwill = self.node.goodwill
        has_failed = self._failures and goodwill.allows_effort(self.destination)
        self._borrowed = None if has_failed else goodwill.way_back(self.destination)
        return self._borrowed

    def _is_hopeless(self, route: Route) -> bool:
        return self.node.suspicion.risk(route[1:-1]) > _HOPELESS

    def _is_lossy(self, route: Route) -> bool:
        """Losses are then to be expected, and slowing down would not cure them."""
        neighbours = self.node.neighbours  # others' word alone would let them choose this
        is_seen = any(neighbours.record(other) < 0.95 for other, _ in neighbours.listed())
        is_seen &= not self.node.forecast.is_steady()
        return (
            is_seen and self.node.chart.delivery(route) < _LOSSY and self._patience.strain() < 0.5
        )

    def _open_batch(self) -> Batch | None:
        if self._flying and self._flying[-1].closed is None:
            return self._flying[-1]
        if (
            self._is_stale
            or self._is_sparse
            or not self.route
            or self.route[1] not in self.node.neighbours
        ):
            self._choose_route()
        if self.route is None:
            return None
        self.search.finish(found=True)
        self._flying.append(batch := self.node.source.open_batch(self.route))
        batch.is_trial = self.route is self._borrowed
        return batch

    def _is_survey_due(self) -> bool:
        return self.now() - self._surveyed > _SURVEY_INTERVAL * (3 if self._is_sparse else 1)

    def _send(self, parcel: Parcel, batch: Batch) -> None:
        if ttl_of(parcel.packet) < len(batch.route) - 1:  # it is meant to expire, as in traceroute
            self.node.source.send_once(parcel, batch.route)
            if not batch.parcels:
                self._flying.remove(batch)
            return
        longest = _LONGEST_BATCH if self._is_sparse else _LONGEST_BATCH / 4
        time = max(self.options.batch_time, longest * self._patience.strain())
        is_urgent = (
            self._interval > time + _TAIL or parcel.tries or self._failures
        ) and not self.waiting
        is_full = self._room() <= 1 or len(batch.parcels) + 1 == wire.BATCH_SIZE
        closes = is_urgent or is_full or self.now() - batch.opened >= time
        if not batch.parcels and not closes:
            self.after(time + self._interval * self._is_sparse + _TAIL, self._close, batch)
        if parcel.tries:
            self.node.count("vouch_resent")
            self.node.goodwill.spend(self.destination, RESEND)
        parcel.tries += 1
        self._transmit(parcel, batch, closes=bool(closes))

    def _transmit(self, parcel: Parcel, batch: Batch, *, closes: bool) -> None:
        if survey := closes and self._is_survey_due():
            self._surveyed = self.now()
        self.node.source.transmit(parcel, batch, closes=closes, survey=survey)

    def _close(self, batch: Batch) -> None:
        if batch.closed is None and not batch.settled:
            self._transmit(batch.parcels[-1], batch, closes=True)

    def _tick(self) -> None:
        """Packets expire and searches go on, even while nothing else happens."""
        while self.waiting and self._has_expired(self.waiting[0]):
            self.waiting.popleft()
        self.pump()
        self._ticking = bool(self.waiting or self._flying)
        if self._ticking:
            self.node.clock.call_at(self.now() + _TICK, self._tick)
        else:
            self.search.finish(found=False)

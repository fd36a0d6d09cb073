"""A node's own data: labelling it, and learning from each receipt."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from statistics import median_low
from typing import TYPE_CHECKING

from emu.plugins import Address, Recent, endpoints, udp_packet
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.batch import Batch, Crossing, Parcel
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.flow import Flow
from emu_daemon.defences.vouch.parts import Part
from emu_daemon.defences.vouch.wire import Label, Testimony

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_LATEST_RECEIPT = 8.0
_EXCUSED = 0.15  # of the blame. Without any, an attacker would always have an excuse
_BUSY_QUEUE = 3
_CONGESTION = 0.7  # of the blame that a strained channel takes
_FAST, _SLOW, _AS_BAD_AS_A_LOSS = 0.01, 0.12, 0.5  # seconds on one link
_ONLY_LATE, _STILL_IN_DOUBT = 0.2, 0.5  # what stays of the blame after a late receipt


class Source(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self.flows: dict[Address, Flow] = {}  # to members alone
        self._batches: Recent[Batch] = Recent(node.clock, _LATEST_RECEIPT + self.options.batch_time)
        self._excuses: Recent[int] = Recent(node.clock, 20.0)  # since a node last carried a batch
        self._last_number = 0
        self._last_batch = node.random.getrandbits(16)

    def offer(self, packet: bytes) -> None:
        if (destination := endpoints(packet)[1]) not in self.keys.public:
            self.node.router.unreachable(packet)
            return
        if destination not in self.flows:
            self.flows[destination] = Flow(self.node, destination)
        self.flows[destination].offer(self._parcel(packet))

    def waiting(self) -> Iterator[bytes]:
        parcels = (parcel for flow in self.flows.values() for parcel in flow.waiting)
        return (parcel.packet for parcel in parcels if not parcel.tries)

    def on_reply(self, destination: Address) -> None:
        if flow := self.flows.get(destination):
            flow.reconsider()

    def open_batch(self, route: Route, *, is_aside: bool = False) -> Batch:
        self._last_batch = number = (self._last_batch + 1) % 2**16
        name = wire.batch_name(route, number)
        return self._batches.put(name, Batch(number, name, route, self.now(), is_aside))

    def transmit(self, parcel: Parcel, batch: Batch, *, closes: bool, survey: bool) -> None:
        place, route, patience = len(batch.parcels), batch.route, self.node.patience.for_label()
        label = Label(parcel.number, batch.number, place, closes, survey, patience, route[1:-1])
        label = label.sealed(self.key(route[-1]), parcel.packet)
        batch.parcels.append(parcel)
        batch.digests[place] = digest = label.digest(parcel.packet, 0)
        batch.busy |= self.node.router.queued() >= _BUSY_QUEUE
        if closes:
            batch.closed = self.now()
            deadline = self.now() + wire.wait_for(patience, len(route) - 1)
            self.node.clock.call_at(deadline, self._on_silence, batch)
        self.node.carrier.send(parcel.packet, label, digest, route[1])

    def scout(self, route: Route) -> None:
        """A packet that nobody gets, for the sake of its receipt."""
        packet = udp_packet(self.address, route[-1], wire.SCOUT_PORT, b"", 64)
        self.node.count("vouch_scouts")
        batch = self.open_batch(route, is_aside=True)
        self.transmit(self._parcel(packet), batch, closes=True, survey=True)

    def _parcel(self, packet: bytes) -> Parcel:
        self._last_number = max(self._last_number + 1, int(1e6 * self.now()))
        return Parcel(packet, self._last_number, self.now())

    def send_once(self, parcel: Parcel, route: Route) -> None:
        self.transmit(parcel, self.open_batch(route, is_aside=True), closes=False, survey=False)

    def link_failed(self, neighbour: Address) -> None:
        for _, batch in self._batches.items():
            if batch.route[1] == neighbour and batch.parcels and not batch.settled:
                self._settle(batch, [])

    def hear_receipt(self, name: bytes, layers: Sequence[bytes], sender: Address) -> bool:
        """False if it is for none of this node's batches."""
        if (
            (batch := self._batches.get(name)) is None
            or batch.route[1] != sender
            or not batch.parcels
        ):
            return False
        about = partial(wire.about_batch, name, batch.digests)
        heard = self.node.chart.read(layers, batch.route[1:], about)
        if batch.is_answered_by(heard):
            self._batches.discard(name)
            for place, parcel in enumerate(batch.parcels):
                parcel.vouched |= heard[-1].passed >> place & 1 == 1
        if not batch.settled or len(heard) > batch.heard:
            self._reconsider(batch)
            self._learn(batch, heard)
        self._settle(batch, heard)
        return True

    def _reconsider(self, batch: Batch) -> None:
        """A late receipt takes the place of the silence. It may show the loss one link further."""
        if batch.loss is not None:
            is_cleared = all(parcel.vouched for parcel in batch.parcels)
            self.node.suspicion.lighten(batch.loss, _ONLY_LATE if is_cleared else _STILL_IN_DOUBT)
            if is_cleared:
                self.node.evidence.dismiss(batch.lossy_link)
            batch.loss = None

    def _on_silence(self, batch: Batch) -> None:
        if not batch.settled:
            self._learn(batch, [])
            self._settle(batch, [])

    def _settle(self, batch: Batch, heard: Sequence[Testimony]) -> None:
        batch.settled = True
        if not batch.is_aside:
            self.flows[batch.route[-1]].settle(batch, heard)
            return
        for flow in self.flows.values():
            flow.reconsider()

    def _learn(self, batch: Batch, heard: Sequence[Testimony]) -> None:
        links, destination = list(batch.links(heard, self.now())), batch.route[-1]
        strain = self.node.patience.strain()
        batch.heard = len(heard)
        usual = median_low(link.delay for link in links)
        weights = [self._weigh(link, usual, strain) for link in links]
        # One slow link among fast ones is no reason for patience: it is to be avoided.
        is_stalled = usual <= _FAST and max(link.delay for link in links) > 2 * _SLOW
        if batch.is_answered_by(heard) and batch.closed is not None and not is_stalled:
            self.node.patience.measure(self.now() - batch.closed, len(heard))
        if batch.is_trial:
            return
        for witness, far in zip(heard, batch.route[2:], strict=False):
            if witness.convinced:
                self.node.evidence.conclude(far)
        for link, weight in zip(links, weights, strict=True):
            if not link.excused and link.far != destination:
                self.node.evidence.note((link.near, link.far), link.lost)
            if link.broken:
                self.node.chart.cut(link.near, link.far)
            if weight:
                loss = self.node.suspicion.blame({link.near, link.far} - {destination}, weight)
                if link.lost:
                    batch.loss, batch.lossy_link = loss, (link.near, link.far)
        for link, (before, after) in zip(links, pairwise(weights), strict=False):
            if not before and not after:
                self.node.suspicion.forgive(link.far)
                self._excuses.discard(link.far)

    def _weigh(self, link: Crossing, usual_delay: float, strain: float) -> float:
        """From 0 to 1, for a loss or a delay. An excuse is worth less each time."""
        delay = (link.delay - _SLOW - 3 * usual_delay) / _AS_BAD_AS_A_LOSS
        lost = link.lost
        if link.lost and link.excused:
            times = self._excuses.put(link.near, (self._excuses.get(link.near) or 0) + 1)
            is_calm = not strain
            doubt = times + (is_calm and not link.broken)
            lost *= min(1, _EXCUSED * (doubt**2 if is_calm else doubt))
        discount = 1 - _CONGESTION * strain
        return max(lost * discount, min(1, delay) * (1 if usual_delay <= _FAST else discount))

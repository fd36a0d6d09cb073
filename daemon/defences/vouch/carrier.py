"""What a relay or a destination does with labelled data, and with the receipts that come back."""

import heapq
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from emu.plugins import Address, Custom, Drop, Recent, endpoints, fingerprint, ttl_of, udp_packet
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.parts import SILENTLY, Bucket, Part
from emu_daemon.defences.vouch.wire import Label, Testimony

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_BUSY_QUEUE = 3
_GOOD = 0.6  # a link's quality
_SURVEYS = 2, 0.7  # for each source: at once, and each second
_REMEMBERED = 4096  # packets of each source; an older one is refused
_MOST_NAMES = 16_000  # beyond which some may have been forgotten early
_LONGEST_HOLD = 5.0  # seconds, by another plug-in


@dataclass(slots=True, eq=False)
class Passage:
    """A batch, as one node on its route sees it."""

    name: bytes
    route: Route
    position: int
    digests: dict[int, bytes] = field(default_factory=dict)  # of what has come, by place
    passed: int = 0
    survey: bool = False
    busy: bool = False
    broken: bool = False
    owed: int = 0  # what had been passed on when the batch closed
    closed: float = math.inf
    is_fair: bool = True  # to the next hop: nothing in it that an honest one might refuse
    reported: bool = False
    relayed: int = 0  # the layers of the last receipt from further on

    @property
    def next_hop(self) -> Address:
        return self.route[self.position + 1]


class Admitted(NamedTuple):
    label: Label
    passage: Passage


class _Delivered:
    """The numbers of one source's packets."""

    def __init__(self, floor: int) -> None:
        self._floor = floor
        self._numbers: set[int] = set()
        self._order: list[int] = []

    def add(self, number: int) -> bool:
        """False if it may have been here before."""
        if number <= self._floor or number in self._numbers:
            return False
        self._numbers.add(number)
        heapq.heappush(self._order, number)
        if len(self._order) > _REMEMBERED:
            self._floor = heapq.heappop(self._order)
            self._numbers.remove(self._floor)
        return True


class Carrier(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        memory = self.options.lifetime + 4 * wire.CLOCK_SKEW
        self._names: Recent[bool] = Recent(node.clock, 2 * memory)
        self._passages: Recent[Passage] = Recent(node.clock, memory)
        self._unreported: Recent[Passage] = Recent(node.clock, 2.0)
        self.admitted: Recent[Admitted] = Recent(node.clock, _LONGEST_HOLD)  # by fingerprint
        self._handed: Recent[bytes] = Recent(node.clock, 2.0)  # trailers, by packet and next hop
        self._returned: Recent[tuple[bytes, bytes]] = Recent(node.clock, 1.5)
        self._delivered: dict[Address, _Delivered] = {}  # of members alone
        self._surveys: dict[Address, Bucket] = {}  # the same
        # What was delivered before a reboot is forgotten, so what is as old must be refused.
        self._floor = int(1e6 * (self.now() + wire.CLOCK_SKEW)) if node.router.rebooting else -1

    def admit(self, packet: bytes, sender: Address, trailer: bytes) -> str | None:
        """Returns the reason to refuse it, if any."""
        label, (source, destination) = Label.parse(trailer[: -wire.TAG_SIZE]), endpoints(packet)
        route = source, *label.relays, destination
        if len(set(route)) < len(route) or not all(node in self.keys.public for node in route):
            return "bad_route"
        if self.address not in route[1:] or route[(at := route.index(self.address)) - 1] != sender:
            return "bad_route"
        digest = label.digest(packet, at - 1)
        if trailer[-wire.TAG_SIZE :] != self.hop_tag(sender, self.address, b"data", digest):
            return "bad_hop_tag"
        # Wider than what is fair, so that no next hop refuses what this node holds it to.
        age = self.now() - label.number / 1e6
        if not -2 * wire.CLOCK_SKEW <= age <= self.options.lifetime + 2 * wire.CLOCK_SKEW:
            return "stale"
        passage = self._passage(wire.batch_name(route, label.batch), route, at)
        if label.place in passage.digests:
            return SILENTLY
        self.node.neighbours.heard(sender)
        passage.digests[label.place] = digest
        passage.survey |= label.survey
        passage.is_fair &= -wire.CLOCK_SKEW <= age < self.options.lifetime and ttl_of(packet) > 2
        if destination == self.address:
            return self._take(packet, label, passage)
        self.admitted.put(fingerprint(packet), Admitted(label, passage))
        return None

    def _passage(self, name: bytes, route: Route, position: int) -> Passage:
        """The next hop may remember a batch for a moment longer, and then stay silent."""
        if (passage := self._passages.get(name)) is None:
            is_new = name not in self._names and len(self._names) < _MOST_NAMES
            passage = Passage(name, route, position, is_fair=is_new)
        self._names.put(name, True)
        return self._passages.put(name, passage)

    def forward(self, packet: bytes) -> None:
        if (admitted := self.admitted.get(key := fingerprint(packet))) is None:
            self.node.drop(packet)
            return
        self.admitted.discard(key)
        label, passage = admitted
        self.note_passed(label, passage)
        neighbours = self.node.neighbours
        nearby = sum(n in neighbours and neighbours.quality(n) > _GOOD for n in passage.route)
        if passage.next_hop in neighbours and nearby <= wire.MOST_NEARBY:
            self.send(packet, label, passage.digests[label.place], passage.next_hop)
        else:
            self.node.drop(packet, Drop.LINK_BREAK)
            self.report_break(passage)

    def send(self, packet: bytes, label: Label, digest: bytes, next_hop: Address) -> None:
        trailer = label.pack() + self.hop_tag(self.address, next_hop, b"data", digest)
        self._handed.put((fingerprint(packet), next_hop), trailer)
        self.node.router.send_packet(packet, next_hop, trailer)

    def send_failed(self, packet: bytes, next_hop: Address) -> None:
        neighbours = self.node.neighbours
        trailer = self._handed.get(key := (fingerprint(packet), next_hop))
        self._handed.discard(key)
        self.node.drop(packet, Drop.LINK_BREAK)  # unless it arrives after all
        if trailer is not None and next_hop in neighbours and self.options.second_chance:
            self._returned.put(key, (packet, trailer))
            neighbours.doubt(next_hop)
        elif next_hop in neighbours:
            neighbours.lost(next_hop)
        else:
            self.node.link_failed(next_hop)

    def send_again(self, neighbour: Address) -> None:
        for key, (packet, trailer) in self._returned.items():
            if key[1] == neighbour:
                self._returned.discard(key)
                self.node.router.send_packet(packet, neighbour, trailer)

    def note_passed(self, label: Label, passage: Passage) -> None:
        passage.passed |= 1 << label.place
        passage.busy |= self.node.router.queued() >= _BUSY_QUEUE
        if not passage.reported:
            self._unreported.put(passage.name, passage)
        if label.closes and not passage.owed:
            passage.owed, passage.closed = passage.passed, self.now()
            wait = wire.wait_for(label.patience, len(passage.route) - 1 - passage.position)
            self.node.clock.call_at(self.now() + wait, self._on_silence, passage)

    def link_failed(self, neighbour: Address) -> None:
        for _, passage in self._unreported.items():
            if passage.next_hop == neighbour:
                self.report_break(passage)

    def report_break(self, passage: Passage) -> None:
        if not passage.reported:
            passage.broken = True
            self.report(passage, [])

    def hear_receipt(self, receipt: Custom, sender: Address) -> str | None:
        name, layers = receipt.data[: wire.NAME_SIZE], wire.layers_of(receipt)
        if receipt.data[wire.NAME_SIZE :] != self._receipt_tag(sender, self.address, name, layers):
            return "bad_hop_tag"
        self.node.neighbours.heard(sender)
        if self.node.source.hear_receipt(name, layers, sender):
            return None
        passage = self._passages.get(name)
        if passage is None or passage.route[-1] == self.address:
            return "unasked"
        hops = len(passage.route) - 1
        if sender != passage.next_hop or not 0 < len(layers) <= hops - passage.position:
            return "unasked"
        is_whole = len(layers) == hops - passage.position
        if passage.relayed and not (is_whole and len(layers) > passage.relayed):
            return SILENTLY
        if max(map(len, layers)) > wire.largest_layer(hops):  # or ours would not fit further on
            return "unsigned_or_padded"
        testimony = Testimony.parse(layers[-1])
        if not passage.reported:
            self._judge_next_hop(passage, testimony)
        elif testimony.busy or not passage.owed & ~testimony.passed:  # so it was only late
            self.node.evidence.dismiss((self.address, sender))
        passage.busy |= not passage.owed  # the rest of the batch may be on its way here
        passage.relayed, passage.broken = len(layers), False
        self.report(passage, layers)
        return None

    def report(self, passage: Passage, inner: list[bytes]) -> None:
        passage.reported = True
        self._unreported.discard(passage.name)
        passage.busy |= self.node.router.queued() >= _BUSY_QUEUE
        went_wrong = len(inner) < len(passage.route) - 1 - passage.position
        lists = (passage.survey or went_wrong) and self._may_list(passage.route[0])
        links = wire.most_links(len(passage.route) - 1) * lists
        waited = min(255, int(max(0, self.now() - passage.closed) / wire.WAIT_UNIT))
        facts = Testimony(self.address, passage.passed, passage.busy, passage.broken, waited=waited)
        if went_wrong and self.node.evidence.is_convinced(passage.next_hop):
            facts = facts._replace(convinced=True)
        testimony = self.node.testify(facts, links)
        about = wire.about_batch(passage.name, passage.digests, testimony.passed)
        layers = [*inner, testimony.layer(self.key(passage.route[0]), about, inner)]
        back = passage.route[passage.position - 1]
        data = passage.name + self._receipt_tag(self.address, back, passage.name, layers)
        self.node.router.outbox.send(Custom(wire.RECEIPT, data, wire.as_extensions(layers)), back)

    def _may_list(self, source: Address) -> bool:
        """Lists make a receipt much longer than the packet that asks for it."""
        if source not in self._surveys:
            self._surveys[source] = Bucket(self.node.clock, *_SURVEYS)
        if allowed := self._surveys[source].has_token():
            self._surveys[source].add(-1)
        return allowed

    def _take(self, packet: bytes, label: Label, passage: Passage) -> str | None:
        """A changed packet is testified to as well: the source then finds where it was changed."""
        source = passage.route[0]
        passage.passed |= 1 << label.place
        if label.closes and not passage.reported:
            self.report(passage, [])
        if label != label.sealed(self.key(source), packet):
            return "bad_seal"
        if packet == udp_packet(source, self.address, wire.SCOUT_PORT, b"", ttl_of(packet)):
            return SILENTLY
        if source not in self._delivered:
            self._delivered[source] = _Delivered(self._floor)
        if label.number <= self._floor:
            self.node.drop(packet, Drop.NODE_DOWN)
        self.node.goodwill.note_question(passage.route)
        return None if self._delivered[source].add(label.number) else SILENTLY

    def _on_silence(self, passage: Passage) -> None:
        if not passage.reported:
            self.report(passage, [])
            self._judge_next_hop(passage, Testimony(passage.next_hop))

    def _judge_next_hop(self, passage: Passage, testimony: Testimony) -> None:
        """At first hand: its radio has acknowledged whatever this node passed on."""
        is_excused = passage.busy or testimony.busy or testimony.broken
        if passage.owed and passage.is_fair and not is_excused:
            lost = (passage.owed & ~testimony.passed).bit_count() / passage.owed.bit_count()
            self.node.evidence.note((self.address, passage.next_hop), lost)

    def _receipt_tag(
        self, sender: Address, receiver: Address, name: bytes, layers: list[bytes]
    ) -> bytes:
        framed = (bytes((len(layer),)) + layer for layer in layers)
        return self.hop_tag(sender, receiver, b"receipt", name, *framed)

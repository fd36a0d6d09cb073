"""Gaur and Sonia, "Detection and Elimination of Black Hole Attack in MANET Network"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from emu_daemon.defences.base import Defence
from emu_daemon.defences.initiator import INITIATOR_EXTENSION, initiated_by
from emu_daemon.options import Number, Seconds
from emu_daemon.routing.limits import Recent, RecentSet
from emu_daemon.routing.plugin import Envelope, Named, Tables, Verdict
from emu_daemon.routing.sequence import advanced, difference, is_newer
from emu_daemon.wire import declared
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.extensions import address_in
from emu_daemon.wire.messages import MAX_HOP_COUNT, Extension, Message, Rrep

_MOST_REPLIES = 64  # for one destination in one waiting time
_MOST_DESTINATIONS = 1024


@dataclass(frozen=True)
class MaodvOptions:
    wait: Seconds = 0.1
    beta: Number = 100.0
    literal: bool = False


@declared.message(32, "alarm", "Alarm", "xxBIAA")
class Alarm(NamedTuple):
    hop_count: int
    broadcast_id: int
    accused: Address
    originator: Address
    extensions: tuple[Extension, ...] = ()


class Record(NamedTuple):
    """A row of the reply record table."""

    reply: Rrep
    next_hop: Address
    initiator: Address


def threshold(differences: Sequence[int], beta: float) -> float:
    return sum(differences) / len(differences) + beta


def outliers(differences: Sequence[int], options: MaodvOptions) -> set[int]:
    """The differences that mark a reply as forged."""
    # The stored number counts as one more sample, or forged replies alone would set the mean.
    samples = [*differences] if options.literal else [*differences, 0]
    limit = threshold(samples, options.beta)
    return {found for found in differences if found > limit}


class Maodv(Defence[MaodvOptions]):
    """A sequence number far above the others' is forged.

    `accused` is the paper's malicious node table.
    """

    Options = MaodvOptions
    protocols = ("aodv",)

    @classmethod
    def requirements(cls, options: MaodvOptions) -> Mapping[str, object]:
        # A fooled relay would hand the forged number on to the destination, which would adopt it.
        # Without their help, the destination must raise its number itself.
        return {} if options.literal else {"update_requests": False, "fresh_replies": True}

    def start(self) -> None:
        patience = self.router.parameters.path_discovery_time
        self._records: dict[Address, list[Record]] = {}
        self._believed: Recent[Record] = Recent(self.clock)  # behind the route to each destination
        self._last_good: Recent[int] = Recent(self.clock)
        self._outbid: Recent[Record] = Recent(self.clock, patience)
        self._alarms = RecentSet(self.clock, patience)
        self._alarm_id = self.random.getrandbits(32)

    def seal(self, message: Message, ttl: int) -> Message:
        return initiated_by(self.address, message)

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        reply = outgoing.message
        if isinstance(reply, Rrep) and not self.options.literal:
            # An answer from our table only repeats another node's number.
            source = self._believed.get(reply.destination)
            if source and source.reply.destination_sequence == reply.destination_sequence:
                outgoing.message = initiated_by(source.initiator, reply)
        return super().on_send(outgoing)

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        if incoming.neighbour in self.accused:
            return self.reject("accused_sender")
        if isinstance(incoming.message, Alarm):
            self._on_alarm(incoming.message)
        incoming.message = initiated_by(incoming.neighbour, incoming.message)
        return None

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        record = Record(reply, sender, address_in(reply, INITIATOR_EXTENSION) or sender)
        if record.initiator in self.accused:
            return self.reject("accused_initiator")
        if reply.originator != self.address:
            self._believe(record)
        elif not self._collect(record):
            return self.reject("table_full")
        return Verdict.HANDLED

    def _believe(self, record: Record) -> None:
        reply, table = record.reply, self.router.table
        stored = table.sequence_of(reply.destination)
        if stored is None or is_newer(reply.destination_sequence, stored):
            self._believed.put(reply.destination, record)
        elif stored != reply.destination_sequence and not self.options.literal:
            self._outbid.put((reply.destination, reply.originator), record)
        self.router.resume_reply(reply, record.next_hop, self)

    def _collect(self, record: Record) -> bool:
        destination = record.reply.destination
        if destination not in self._records:
            if len(self._records) >= _MOST_DESTINATIONS:
                return False
            self._records[destination] = []
            self.clock.call_at(self.clock.now() + self.options.wait, self._judge, destination)
        if len(self._records[destination]) >= _MOST_REPLIES:
            return False
        self._records[destination].append(record)
        return True

    def _judge(self, destination: Address) -> None:
        records, stored = self._records.pop(destination), self._stored_number(destination)
        differences = [difference(r.reply.destination_sequence, stored) for r in records]
        forged = outliers(differences, self.options)
        for record, found in zip(records, differences, strict=True):
            if found in forged:
                self.reject("above_threshold")
                if self._isolate(record.initiator, "above_threshold"):
                    self.denounce(record.initiator)
        ranked = sorted(
            zip(differences, records, strict=True), key=lambda r: (-r[0], r[1].reply.hop_count)
        )
        for found, record in ranked:
            if found not in forged and record.initiator not in self.accused:
                self._believe(record)
        if (sequence := self.router.table.sequence_of(destination)) is not None:
            self._last_good.put(destination, sequence)

    def denounce(self, node: Address) -> None:
        self._alarm_id = advanced(self._alarm_id)
        self.router.outbox.send(Alarm(0, self._alarm_id, node, self.address))

    def _stored_number(self, destination: Address) -> int:
        known = self.router.table.sequence_of(destination)
        if known is None and not self.options.literal:
            known = self._last_good.get(destination)
        return self.router.parameters.initial_sequence if known is None else known

    def _on_alarm(self, alarm: Alarm) -> None:
        key = alarm.originator, alarm.broadcast_id
        if key in self._alarms or self.address in (alarm.originator, alarm.accused):
            return
        self._alarms.add(key)
        if alarm.hop_count < min(self.router.parameters.net_diameter, MAX_HOP_COUNT):
            when = self.clock.now() + self.random.uniform(0, self.router.parameters.rreq_jitter)
            onward = alarm._replace(hop_count=alarm.hop_count + 1)
            self.clock.call_at(when, self.router.outbox.send, onward, BROADCAST)
        self._isolate(alarm.accused, "alarm")

    def _isolate(self, node: Address, reason: str) -> bool:
        if not self.accuse(node, reason):
            return False
        table = self.router.table
        for destination, record in self._believed.items():
            if record.initiator == node:
                self._believed.discard(destination)
                self._last_good.discard(destination)
                if route := table.get(destination):
                    table.forget(route)
        self.router.shun(node)
        # Honest replies that the forged number made look stale get their turn.
        for key, record in self._outbid.items():
            if table.sequence_of(record.reply.destination) is None:
                self._outbid.discard(key)
                self.on_reply(record.reply, record.next_hop)
        return True

    def tables(self) -> Tables:
        def rows(records: list[Record]) -> list[dict[str, object]]:
            return [
                {
                    "destination": Named(reply.destination),
                    "sequence": reply.destination_sequence,
                    "next_hop": Named(next_hop),
                    "hops": reply.hop_count + 1,
                    "initiator": Named(initiator),
                }
                for reply, next_hop, initiator in records
            ]

        return {
            "malicious nodes": super().tables()["accused"],
            "reply records": rows([r for records in self._records.values() for r in records]),
            "reply initiators": rows([record for _, record in self._believed.items()]),
        }

"""What the attacks share that draw data to themselves, and drop it."""

from dataclasses import dataclass
from typing import Any, TypeVar

from emu.plugins import Address, Attack, Envelope, RecentSet, Rerr, Share, Verdict, dotted

_ACK_INTERVAL = 0.5  # BRRP waits for a second and more

OptionsT = TypeVar("OptionsT", bound="SinkOptions")


@dataclass(frozen=True)
class SinkOptions:
    drop: Share = 1.0
    forge_acks: bool = False  # acknowledges the data, as BRRP's destination would


class AckForger:
    def __init__(self, attack: Attack[Any]) -> None:
        self._attack = attack
        self._answered = RecentSet(attack.clock, _ACK_INTERVAL)

    def acknowledge(self, source: Address, destination: Address, previous_hop: Address) -> None:
        attack, key = self._attack, (source, destination, previous_hop)
        if key not in self._answered:
            self._answered.add(key)
            ack = attack.scapy.REP_ACK(
                source=dotted(source),
                destination=dotted(destination),
                destination_sequence=attack.router.table.sequence_of(destination) or 0,
            )
            attack.send(attack.scapy.AODV() / ack, previous_hop)


class Sink(Attack[OptionsT]):
    """Drops data, and lets neither its router nor its own defences tell anyone."""

    def start(self) -> None:
        self._forger = AckForger(self)
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        self.router.divert_transit(self, False)

    def on_transit(self, packet: bytes) -> Verdict | None:
        return self.drop(packet) if self.random.random() < self.options.drop else None

    def on_data(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> Verdict | None:
        if previous_hop is None or destination == self.address or self.options.drop < 1:
            return None
        if self.options.forge_acks:
            self._forger.acknowledge(source, destination, previous_hop)
        return Verdict.HANDLED

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        is_error = isinstance(outgoing.message, Rerr)
        return Verdict.HANDLED if is_error and self.options.drop == 1 else None

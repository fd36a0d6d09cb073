"""Colluders who try to get honest nodes accused."""

from dataclasses import dataclass
from typing import Annotated

from emu.plugins import Address, Choice, Verdict
from emu_daemon.attacks.against_vouch.insider import Insider
from emu_daemon.defences.vouch.carrier import Admitted
from emu_daemon.defences.vouch.defence import Vouch
from emu_daemon.defences.vouch.wire import Testimony

_SPARED = 3  # one node in so many is a victim


@dataclass(frozen=True)
class FramingOptions:
    trick: Annotated[str, Choice(("witness", "haste", "early"))] = "witness"


class Framing(Insider[FramingOptions]):
    """`witness`: all drop beside the same victims, and blame them. `haste`: gives the relays after
    it no time to answer each other. `early`: answers before the batch is whole."""

    Options = FramingOptions
    variations = {}, {"trick": "haste"}, {"trick": "early"}

    def handle(self, packet: bytes, admitted: Admitted, vouch: Vouch) -> Verdict | None:
        label, passage = admitted
        match self.options.trick:
            case "haste":
                hasty = label._replace(patience=0, closes=True)
                vouch.carrier.note_passed(label, passage)
                digest = hasty.digest(packet, passage.position)
                vouch.carrier.send(packet, hasty, digest, passage.next_hop)
                return self.drop(packet)  # the destination will refuse its seal
            case "early" if not passage.reported:
                vouch.carrier.report(passage, [])
            case "witness" if self._is_victim(passage.next_hop):
                return self.swallow(packet, admitted, vouch)
            case "witness" if self._is_victim(passage.route[passage.position - 1]):
                vouch.carrier.report(passage, [])  # that nothing came
                return self.drop(packet)
        return None

    def twist(self, testimony: Testimony, most_links: int) -> Testimony:
        links = ((node, 255 if self._is_victim(node) else 128) for node, _ in testimony.links)
        return testimony._replace(links=tuple(links))

    def _is_victim(self, node: Address) -> bool:
        return node % _SPARED == 0 and node not in self.accomplices

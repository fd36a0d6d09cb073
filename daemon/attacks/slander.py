"""False accusations, in the words of the defence that the network runs."""

from dataclasses import dataclass
from typing import Any

from emu.plugins import Address, Attack, Envelope, PerSecond, RecentSet, Rreq, dotted, packed

_MEMORY = 60.0
_REMINDER = 10.0  # seconds before the same victim is blamed again
_WARNING_EXTENSION, _MOST_WARNINGS = 34, 63  # BRRP's


@dataclass(frozen=True)
class SlanderOptions:
    rate: PerSecond = 5.0  # victims, at most
    neighbours: bool = True  # once they are shunned, they no longer spread what it says


class Slander(Attack[SlanderOptions]):
    """Blames the ends of flows, and then its neighbours. It forwards all data."""

    Options = SlanderOptions
    variations = {}, {"neighbours": False}
    acts_on_copies = True

    def start(self) -> None:
        self._ends, self._neighbours = (
            RecentSet(self.clock, _MEMORY),
            RecentSet(self.clock, _MEMORY),
        )
        self._blamed = RecentSet(self.clock, _REMINDER)
        self.repeat(self.options.rate, self._blame_next)

    def on_receive(self, incoming: Envelope) -> None:
        if self.options.neighbours:
            self._neighbours.add(incoming.neighbour)
        if isinstance(request := incoming.message, Rreq):
            self._ends.add(request.destination)

    def _blame_next(self) -> None:
        spared = {self.address, *self.accomplices, *self._blamed}
        for victim in (*self._ends, *self._neighbours):
            if victim not in spared:
                self._blamed.add(victim)
                self._blame(victim)
                return

    def _blame(self, victim: Address) -> None:
        for defence in self.defences:
            defence.denounce(victim)
        if not self.insider:
            self.send(alarm_against(self, victim))
            self._forge_warning()
        self._frame(victim)

    def _forge_warning(self) -> None:
        """BRRP's, on a hello."""
        scapy, own = self.scapy, dotted(self.address)
        names = b"".join(map(packed, list(self._blamed)[-_MOST_WARNINGS:]))
        warning = scapy.Extension(type=_WARNING_EXTENSION, data=names)
        hello = scapy.RREP(destination=own, originator=own, lifetime=2000, extensions=[warning])
        self.send(scapy.AODV() / hello)

    def _frame(self, victim: Address) -> None:
        """A reply in the victim's name, without CRAOMDV's mark."""
        own = dotted(self.address)
        reply = self.scapy.RREP(hop_count=1, destination=own, originator=dotted(victim))
        self.relay(self.scapy.AODV() / reply, ttl=2, source=victim)


def alarm_against(attack: Attack[Any], victim: Address) -> Any:
    """MAODV's."""
    alarm = attack.scapy.ALARM(
        broadcast_id=attack.random.getrandbits(32),
        accused=dotted(victim),
        originator=dotted(attack.address),
    )
    return attack.scapy.AODV() / alarm

"""The fate of every packet of every flow.

Processes report on their own, so a packet's arrival may be heard of before its departure.
"""

from array import array
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

UNACCOUNTED = "unaccounted"
_PLAUSIBLE_LEAD = 1_000_000  # packets; a number further ahead is not from a flow's source


class Loss(NamedTuple):
    cause: str
    node: int | None


@dataclass
class FlowLedger:
    delivered: bytearray = field(default_factory=bytearray)  # a flag for each packet sent
    received: int = 0
    hops: int = 0
    delays: "array[float]" = field(default_factory=lambda: array("d"))
    drops: dict[int, Loss] = field(default_factory=dict)
    # The last link that each packet was seen to enter, among those that drop in silence.
    suspects: dict[int, tuple[float, Loss]] = field(default_factory=dict)

    @property
    def sent(self) -> int:
        return len(self.delivered)

    @property
    def outstanding(self) -> int:
        return self.sent - self.received - len(self.drops)

    def note(self, event: dict[str, Any], packet: int) -> bool:
        """False for an arrival that is a duplicate."""
        match event["event"]:
            case "sent":
                self.send(packet)
            case "received":
                return self.receive(packet, event["delay"], event["hops"])
            case "dropped":
                self.drop(packet, Loss(event["cause"], event["node"]))
            case "at_risk":
                self.suspect(packet, event["t"], Loss(event["cause"], event["node"]))
        return True

    def send(self, packet: int) -> bool:
        """Make the packet known. True if it is still to arrive."""
        if packet > self.sent + _PLAUSIBLE_LEAD:
            return False
        self.delivered.extend(bytes(max(0, packet + 1 - self.sent)))
        return not self.delivered[packet]

    def receive(self, packet: int, delay: float, hops: int) -> bool:
        """False for a duplicate."""
        if not self.send(packet):
            return False
        self.delivered[packet] = True
        self.received += 1
        self.hops += hops
        self.delays.append(delay)
        self.drops.pop(packet, None)
        self.suspects.pop(packet, None)
        return True

    def drop(self, packet: int, loss: Loss) -> None:
        if self.send(packet):
            self.drops[packet] = loss
            self.suspects.pop(packet, None)

    def suspect(self, packet: int, time: float, loss: Loss) -> None:
        if self.send(packet) and packet not in self.drops:
            self.suspects[packet] = time, loss

    def losses(self) -> Counter[Loss]:
        losses = Counter(self.drops.values())
        losses[Loss(UNACCOUNTED, None)] = self.outstanding
        return +losses

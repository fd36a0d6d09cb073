"""What defences share."""

from collections.abc import Mapping
from typing import ClassVar, Literal, NamedTuple

from emu_daemon.host import Drop
from emu_daemon.observing.features import Features
from emu_daemon.routing.discovery import record_discovery
from emu_daemon.routing.limits import Recent
from emu_daemon.routing.plugin import Envelope, Named, OptionsT, Plugin, Tables, Verdict
from emu_daemon.routing.router import Router
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import Message


class Tally(NamedTuple):
    """Something that a defence counts about other nodes. The results split it into what concerned
    honest nodes and what concerned attackers; the defence never learns which is which."""

    key: str
    series: str | None = None  # its name in Prometheus
    label: str = ""
    text: str = ""
    panel: str | None = None  # its title in Grafana


class Ratio(NamedTuple):
    """A figure in the summary: one tally over another, on one side."""

    part: Tally
    whole: Tally
    side: Literal["honest", "attacker"]
    title: str
    percent: bool = True


class Defence(Plugin[OptionsT]):
    _OTHER_HOOKS = "seal", "authenticate_hop", "denounce"

    protocols: ClassVar[tuple[str, ...]] = ("aodv", "aomdv")
    vets_senders = True
    needs_keys: ClassVar[bool] = False
    stands_alone: ClassVar[bool] = False  # its messages leave no room for another shipped defence's
    layer: ClassVar[int] = 2  # lower is nearer to the radio; signatures are at 1
    window: float = 5.0  # seconds, for `on_features`
    summary_ratios: ClassVar[Mapping[str, Ratio]] = {}  # by their keys, under the defence's name

    def __init__(self, router: Router, options: OptionsT, name: str) -> None:
        super().__init__(router, options)
        self.name = name
        self.accused: Recent[tuple[float, str]] = Recent(self.clock)

    @classmethod
    def requirements(cls, options: OptionsT) -> Mapping[str, object]:
        """The routing parameters without which it cannot work."""
        return {}

    def on_features(self, neighbours: Mapping[Address, Features]) -> None:
        """The rows that `emu dataset` would give this node, at the end of each window."""

    def seal(self, message: Message, ttl: int) -> Message:
        """Add what every insider's messages carry, an attacker's included."""
        return message

    def authenticate_hop(self, payload: bytes, neighbour: Address, ttl: int) -> bytes:
        """The last step for all that goes out under this node's name, however it was sent."""
        return payload

    def denounce(self, node: Address) -> None:
        """Tell others that a node is guilty, as this defence does. A slanderer calls it too."""

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        outgoing.message = self.seal(outgoing.message, outgoing.ttl)
        return None

    def reject(self, reason: str) -> Verdict:
        """Count a message as rejected. A hook returns the result to drop it."""
        self.router.host.journal.count("control_rejected", str(reason))
        return Verdict.HANDLED

    def drop(self, packet: bytes, cause: Drop | None = None) -> Verdict:
        """Put the loss of a data packet on record. A hook returns the result."""
        self.router.host.journal.dropped(packet, "defence" if cause is None else Drop(cause))
        return Verdict.HANDLED

    def searched(self, destination: Address, began: float, requests: int, *, found: bool) -> None:
        """Put a discovery on record, for a defence that makes its own."""
        record_discovery(self.router.host, destination, began, requests, found=found)

    def accuse(self, node: Address, reason: str) -> bool:
        """Put a node in `accused`, and on record. False if it is there already."""
        if not isinstance(node, int) or not 0 <= node <= BROADCAST:
            raise ValueError(f"{node!r:.40} is no node; give its address, which is an integer")
        if node in self.accused or node == self.address:
            return False
        self.accused.put(node, (self.clock.now(), reason))
        self.router.host.journal.record(
            "accusation", accused=node, defence=self.name, reason=str(reason)
        )
        return True

    def tables(self) -> Tables:
        rows = [
            {"node": Named(node), "time": round(time, 3), "reason": reason}
            for node, (time, reason) in self.accused.items()
        ]
        return {"accused": rows}

"""For testing a plug-in: one node among imagined neighbours, on the virtual clock."""

import inspect
import warnings
from collections import Counter
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from nacl.bindings import crypto_sign_seed_keypair

from emu.addressing import address_of
from emu.engines.timeline import Timeline
from emu.plugins import Address, Attack, Keys, Message, decode, encode, endpoints
from emu.spec.hooks import check_hooks
from emu.spec.inputs.files import InputFile
from emu_daemon.defences.base import Defence
from emu_daemon.host import Host
from emu_daemon.node import Daemon
from emu_daemon.plans import AttackPlan, DefencePlan, Routing
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.router import Router
from emu_daemon.wire import ethernet, ipv4

ME, LEFT, RIGHT, OTHER, SOURCE, TARGET = NODES = tuple(map(address_of, range(6)))
_KEY_PAIRS = {node: crypto_sign_seed_keypair(bytes([n]) * 32) for n, node in enumerate(NODES)}


def keys_of(node: Address) -> Keys:
    return Keys(_KEY_PAIRS[node][1], {member: pair[0] for member, pair in _KEY_PAIRS.items()})


def data(
    source: Address = SOURCE, destination: Address = TARGET, payload: bytes = b"data"
) -> bytes:
    return ipv4.udp_packet(source, destination, 5000, payload, ipv4.DEFAULT_TTL)


class Sent(NamedTuple):
    time: float
    sender: Address
    receiver: Address
    ttl: int
    message: Message
    trailer: bytes = b""

    @classmethod
    def of(cls, frame: bytes, time: float) -> "Sent | None":
        if (control := ethernet.control_in(frame)) is None:
            return None
        payload, sender, ttl, trailer = control
        return cls(time, sender, ethernet.receiver_of(frame), ttl, decode(payload), trailer)


class Recording:
    """The stack and the journal of one daemon, which keep all that it does."""

    def __init__(self, routing: Routing, attacks: tuple[AttackPlan, ...], address: Address) -> None:
        self.clock = Timeline()
        self.routes: dict[Address, Address] = {}
        self.control: list[Sent] = []
        self.packets: list[bytes] = []
        self.drops: list[str] = []  # their causes
        self.lost: list[bytes] = []
        self.events: list[dict[str, Any]] = []
        self.counts: Counter[tuple[str, str]] = Counter()
        self.diverting = self.diverting_own = self.withholding = False
        self.delivered: list[bytes] = []  # what `on_admission` let through to the node's programs
        host = Host(address, self.clock, self, self, Random(1), keys_of(address))
        self.daemon = Daemon(host, routing, attacks)
        self.daemon.power_on()

    @property
    def router(self) -> Router:
        assert self.daemon.router is not None
        return self.daemon.router

    def hear(self, message: Message, sender: Address, ttl: int = 10, trailer: bytes = b"") -> None:
        self.daemon.receive(encode(message), sender, ttl, trailer)

    def wait(self, seconds: float) -> None:
        self.clock.run_until(self.clock.now() + seconds)

    def accused(self) -> list[Address]:
        return [event["accused"] for event in self.events if event["event"] == "accusation"]

    def rejected(self) -> dict[str, int]:
        return self._counted("control_rejected")

    def counted(self) -> dict[str, int]:
        return self._counted("custom")

    def _counted(self, counter: str) -> dict[str, int]:
        return {label: n for (name, label), n in self.counts.items() if name == counter}

    # What the daemon calls

    def send_frame(self, frame: bytes) -> None:
        if sent := Sent.of(frame, self.clock.now()):
            self.control.append(sent)
        else:
            self.packets.append(ethernet.split(frame)[0])

    def set_route(self, destination: Address, next_hop: Address) -> None:
        self.routes[destination] = next_hop

    def delete_route(self, destination: Address) -> None:
        del self.routes[destination]

    def send_packet(self, packet: bytes) -> None:
        self.packets.append(packet)

    def divert_transit(self, divert: bool) -> None:
        self.diverting = divert

    def divert_own(self, divert: bool) -> None:
        self.diverting_own = divert

    def show_arrivals(self, show: bool) -> None:
        """A bench shows them anyway."""

    def withhold_arrivals(self, withhold: bool) -> None:
        self.withholding = withhold

    def deliver(self, packet: bytes) -> None:
        self.delivered.append(packet)

    def queued(self) -> int:
        return 0

    def record(self, event: str, **details: object) -> None:
        self.events.append({"event": event, **details})

    def count(self, counter: str, label: str, amount: int = 1) -> None:
        self.counts[counter, label] += amount

    def dropped(self, packet: bytes, cause: str) -> None:
        self.drops.append(cause)
        self.lost.append(packet)


class Bench(Recording):
    """The node `ME`, running one defence or attack with these options."""

    def __init__(self, kind: Any, protocol: str = "aodv", **options: object) -> None:
        file, is_attack = InputFile.at(Path(inspect.getfile(kind))), issubclass(kind, Attack)
        check_hooks(kind, Attack if is_attack else Defence, file, warnings.warn)
        about = kind.__name__, kind, kind.Options(**options), file
        if is_attack:
            super().__init__(Routing(protocol), (AttackPlan(*about),), ME)
        else:
            parameters = Parameters(**kind.requirements(about[2]))
            super().__init__(Routing(protocol, parameters, (DefencePlan(*about),)), (), ME)
        self.plugin: Any = self.daemon.own_plugins[0][1]

    def hear(self, message: Message, sender: Address, ttl: int = 10, trailer: bytes = b"") -> None:
        self.daemon.monitor(ethernet.control_frame(sender, ME, encode(message), ttl, trailer), None)
        super().hear(message, sender, ttl, trailer)

    def carry(
        self, packet: bytes, previous_hop: Address | None = None, trailer: bytes = b""
    ) -> None:
        """Data from a neighbour, or from one of the node's own programs."""
        source, destination = endpoints(packet)
        if previous_hop is not None:
            self.daemon.monitor(frame := ethernet.frame(previous_hop, ME, packet) + trailer, None)
            self.daemon.data_arrived(frame)
        if previous_hop is not None or (destination in self.routes and not self.diverting_own):
            self.daemon.data_seen(source, destination, previous_hop)
        if self.withholding and previous_hop is not None:
            return
        is_diverted = self.diverting_own if previous_hop is None else self.diverting
        if destination in self.routes and not is_diverted:
            self.packets.append(packet)
        elif destination != ME:
            self.daemon.route_packet(packet)

    def overhear(
        self, packet: bytes | Message, sender: Address, receiver: Address, signal: float = -60
    ) -> None:
        if isinstance(packet, bytes):
            frame = ethernet.frame(sender, receiver, packet)
        else:
            frame = ethernet.control_frame(sender, receiver, encode(packet), 1, b"")
        self.daemon.monitor(frame, signal)
        self.daemon.overhear(frame, signal)

"""What attacks share. An attacker is an ordinary router with an attack plugged in for a time."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from emu_daemon.defences.base import Defence
from emu_daemon.host import Drop
from emu_daemon.routing.plugin import OptionsT, Plugin, Verdict
from emu_daemon.routing.router import Router
from emu_daemon.wire import codec
from emu_daemon.wire.addresses import BROADCAST, Address


def load_scapy_layer() -> ModuleType:
    """On demand, so that only attackers pay for scapy's time and memory."""
    return import_module("emu_daemon.attacks.scapy_aodv")


class Attack(Plugin[OptionsT]):
    def __init__(self, router: Router, options: OptionsT) -> None:
        super().__init__(router, options)
        self.scapy = load_scapy_layer()

    def stop(self) -> None:
        """The node is honest again."""

    @property
    def defences(self) -> list[Defence[Any]]:
        """Those that the node itself runs, as an insider does."""
        return [plugin for plugin in self.router.plugins if isinstance(plugin, Defence)]

    def send(
        self,
        crafted: Any,
        neighbour: Address = BROADCAST,
        ttl: int = 1,
        trailer: bytes = b"",
        source: Address | None = None,
    ) -> None:
        """Send bytes, or a message built from `self.scapy`. An insider signs it as best it can."""
        payload = bytes(crafted)
        if defences := self.defences:
            with suppress(codec.MalformedError):
                message = codec.decode(payload)
                for defence in reversed(defences):
                    message = defence.seal(message, ttl)
                payload = codec.encode(message)
        self.router.outbox.send_bytes(payload, neighbour, ttl, trailer, source)

    def drop(self, packet: bytes) -> Verdict:
        """Put a packet's loss on record. `on_transit` returns the result."""
        self.router.host.journal.dropped(packet, Drop.ATTACKER)
        return Verdict.HANDLED

    def repeat(self, rate: float, action: Callable[[], None]) -> None:
        """From now until the attack stops, so many times a second."""

        def act(began: float, number: int) -> None:
            if self in self.router.plugins:
                action()
                self.clock.call_at(began + (number + 1) / rate, act, began, number + 1)

        self.clock.call_at(self.clock.now(), act, self.clock.now(), 0)

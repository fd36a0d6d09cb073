"""What attacks share. An attacker is an ordinary router with an attack plugged in for a time."""

from importlib import import_module
from types import ModuleType
from typing import Any, ClassVar, Generic, TypeVar

from daemon.routing.plugin import Plugin
from daemon.routing.router import Router
from daemon.wire.addresses import Address

OptionsT = TypeVar("OptionsT")


def load_scapy_layer() -> ModuleType:
    """On demand, so that only attackers pay for scapy's time and memory."""
    return import_module("daemon.attacks.scapy_aodv")


class Attack(Plugin, Generic[OptionsT]):
    Options: ClassVar[type[Any]]

    def __init__(self, router: Router, options: OptionsT) -> None:
        self.router = router
        self.options = options
        self.layer = load_scapy_layer()

    def start(self) -> None:
        """The attack's hooks are called from now on."""

    def stop(self) -> None:
        """The node is honest again."""

    def send(self, crafted: Any, neighbour: Address, ttl: int) -> None:
        """Send a message built from `self.layer`."""
        self.router.outbox.send_bytes(bytes(crafted), neighbour, ttl)

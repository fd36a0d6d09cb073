"""What attacks share. An attacker is an ordinary router with an attack plugged in for a time."""

import pickle
import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, ClassVar, NamedTuple

from emu_daemon.defences.base import Defence
from emu_daemon.host import Drop
from emu_daemon.routing.plugin import OptionsT, Plugin, Verdict, overrides
from emu_daemon.routing.router import Router
from emu_daemon.wire import codec, ethernet
from emu_daemon.wire.addresses import BROADCAST, Address, alias_of

_LARGEST_NOTE = 65_536


def load_scapy_layer() -> ModuleType:
    """On demand, so that only attackers pay for scapy's time and memory."""
    return import_module("emu_daemon.attacks.scapy_aodv")


class Enlistment(NamedTuple):
    type: str
    insider: bool


class Attack(Plugin[OptionsT]):
    _OTHER_HOOKS = ("stop",)

    # The options that `emu challenge` tries, as a topology file gives them.
    variations: ClassVar[Sequence[Mapping[str, object]]] = ({},)
    least_nodes: ClassVar[int] = 1
    aimed_at: ClassVar[str | None] = None  # a defence; `emu challenge` tries it against no other
    enlisted = Enlistment("", insider=True)

    def __init__(self, router: Router, options: OptionsT) -> None:
        super().__init__(router, options)
        self.scapy = load_scapy_layer()

    @classmethod
    def acts_between(cls, options: OptionsT, first: float, last: float) -> bool:
        """False if it rests for all that time, in seconds from its start. Datasets label by it."""
        return True

    def stop(self) -> None:
        """The node is honest again."""

    def on_accomplice(self, sender: Address, note: Any) -> None:
        """What an accomplice told this node."""

    @cached_property
    def insider(self) -> bool:
        return self.enlisted.insider

    @cached_property
    def accomplices(self) -> Sequence[Address]:
        """The other nodes that run this type of attack."""
        tunnel = self.router.host.tunnel
        return [
            end
            for end in (tunnel.ends(self.enlisted.type) if tunnel else ())
            if end != self.address
        ]

    def tell(self, accomplice: Address, note: Any) -> None:
        """At once and off the air. `note` is anything that pickles."""
        tunnel, data = self.router.host.tunnel, pickle.dumps(note)
        if tunnel is None or accomplice not in tunnel.ends(self.enlisted.type):
            raise ValueError(f"{accomplice!r:.40} does not run this attack; see self.accomplices")
        if len(data) > _LARGEST_NOTE:
            raise ValueError(f"the note takes {len(data)} bytes; keep it under {_LARGEST_NOTE}")
        tunnel.send(self.address, accomplice, self.enlisted.type, data)

    def alias(self, number: int) -> Address:
        """A made-up address. What is sent to it is acknowledged, and reaches `on_overheard`."""
        return alias_of(self.address, number)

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
        """Send a message, bytes, or what `self.scapy` built. An insider signs it as best it can."""
        payload = _as_bytes(crafted)
        if len(payload) + len(trailer) > ethernet.LARGEST_CONTROL:
            raise ValueError(ethernet.too_long(len(payload) + len(trailer)))
        if len(payload := self._with_seals(payload, ttl)) + len(trailer) > ethernet.LARGEST_CONTROL:
            self.router.host.journal.count("control_rejected", "too_long")
        else:
            self.router.outbox.send_bytes(payload, neighbour, ttl, trailer, source)

    def size_of(self, crafted: Any) -> int:
        """The bytes that `send` would make of it, with all signatures."""
        payload = self._with_seals(_as_bytes(crafted), 1)
        for stamp in self.router.outbox.stamps:
            payload = stamp(payload, BROADCAST, 1)
        return len(payload)

    def _with_seals(self, payload: bytes, ttl: int) -> bytes:
        if defences := self.defences:
            with suppress(codec.MalformedError):
                message = codec.decode(payload)
                for defence in reversed(defences):
                    message = defence.seal(message, ttl)
                return codec.encode(message)
        return payload

    def relay(
        self,
        message: Any,
        neighbour: Address = BROADCAST,
        ttl: int = 1,
        trailer: bytes = b"",
        source: Address | None = None,
    ) -> None:
        """Send another node's message as it is, with its author's signature untouched."""
        self.router.outbox.send_bytes(_as_bytes(message), neighbour, ttl, trailer, source)

    def drop(self, packet: bytes) -> Verdict:
        """Put a packet's loss on record. `on_transit` returns the result."""
        self.router.host.journal.dropped(packet, Drop.ATTACKER)
        return Verdict.HANDLED


def speaks_aodv(kind: type[Attack[Any]]) -> bool:
    """If not, it acts on data alone, and works under any router."""
    return bool(kind.aimed_at) or overrides(kind, "on_receive", "on_request", "on_reply", "on_send")


def _as_bytes(crafted: Any) -> bytes:
    if isinstance(crafted, bytes | bytearray):
        return bytes(crafted)
    if not hasattr(crafted, "__bytes__"):
        return codec.encode(crafted)
    try:
        return bytes(crafted)
    except (struct.error, ValueError, TypeError, OSError) as error:
        raise ValueError(
            f"scapy cannot build this message: {' '.join(str(error).split())[:200]}"
        ) from None

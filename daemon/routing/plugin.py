"""The hooks through which an attack or a defence changes what a router does."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar

from emu_daemon.keys import Keys
from emu_daemon.routing.overheard import Overheard
from emu_daemon.routing.table import Path, Route
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.codec import encode
from emu_daemon.wire.messages import Custom, Message, Rrep, Rreq

if TYPE_CHECKING:
    from emu_daemon.routing.router import Router

OptionsT = TypeVar("OptionsT")
# Tables by title. A row's nodes are `Named`, so that `emu routes` can show their names.
Tables: TypeAlias = Mapping[str, Sequence[Mapping[str, object]]]


class Named(int):
    """An address in a table."""


class Verdict(Enum):
    CONTINUE = auto()
    HANDLED = auto()  # the router, and any later plug-in, does no more with it


@dataclass(slots=True)
class Envelope:
    """A message on its way in or out. A hook may change any of it."""

    message: Message
    neighbour: Address  # who sent it, or who is to get it
    ttl: int = 1
    trailer: bytes = b""  # follows the IP packet in the frame

    def payload(self) -> bytes:
        """The message as bytes. Raises a `ValueError` that names a field which does not fit."""
        check_delivery(self.neighbour, self.ttl, self.trailer)
        return encode(self.message)


def check_delivery(neighbour: Address, ttl: int, trailer: bytes) -> None:
    if not isinstance(neighbour, int) or not 0 <= neighbour <= BROADCAST:
        raise ValueError(f"{neighbour!r:.40} is no node; give its address, which is an integer")
    if not isinstance(ttl, int) or not 0 <= ttl <= 255:
        raise ValueError(f"the ttl is {ttl!r:.40}; give a whole number up to 255")
    if not isinstance(trailer, bytes | bytearray):
        raise ValueError(f"the trailer is {trailer!r:.40}; give bytes")


@dataclass(frozen=True)
class NoOptions:
    pass


class Plugin(Generic[OptionsT]):
    """A hook that returns nothing lets things continue. What comes in meets a node's attacks
    first and then its defences; what goes out passes them in the opposite order."""

    _OTHER_HOOKS: ClassVar[tuple[str, ...]] = (
        "start", "choose_path", "may_answer_from", "tables", "held_packets",
    )  # fmt: skip

    Options: ClassVar[type[Any]] = NoOptions
    acts_on_copies: ClassVar[bool] = False  # set it to see every copy of a request in `on_receive`
    vets_senders: ClassVar[bool] = False  # a copy that it has not seen then makes no route

    def __init__(self, router: "Router", options: OptionsT) -> None:
        self.router = router
        self.options = options
        self.address = router.address
        self.clock = router.host.clock
        self.random = router.host.random

    @cached_property
    def keys(self) -> Keys | None:
        """An insider has them if one of its defences sets `needs_keys`."""
        return self.router.host.keys

    def count(self, name: str, amount: int = 1) -> None:
        """Adds to `custom.NAME` in the summary."""
        if (
            not isinstance(name, str)
            or not isinstance(amount, int | float)
            or not 0 <= amount < 2**53
        ):
            raise TypeError('count takes a name and an amount of 0 or more, as in count("seen", 1)')
        self.router.host.journal.count("custom", name, amount)

    def repeat(self, rate: float, action: Callable[[], None]) -> None:
        """From now on, so many times a second. An attack's repeats end with it."""

        def act(began: float, number: int) -> None:
            if self in self.router.plugins:
                action()
                self.clock.call_at(began + (number + 1) / rate, act, began, number + 1)

        if not rate > 0:
            raise ValueError(f"the rate is {rate}; give a number of times a second, above 0")
        self.clock.call_at(self.clock.now(), act, self.clock.now(), 0)

    def start(self) -> None:
        """The hooks are called from now on."""

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        """Any message, before anything in it is believed."""

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        """The first copy of a request, before the router answers or forwards it."""

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        """A reply other than a hello, before the router believes it."""

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        """Any message that the router sends or forwards."""

    def on_data(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> Verdict | None:
        """Data was sent, forwarded or received. A busy flow does not report every packet."""

    def on_transit(self, packet: bytes) -> Verdict | None:
        """Another node's data: all of it after `Router.divert_transit`, else what has no route."""

    def on_send_failed(self, neighbour: Address, packet: bytes) -> Verdict | None:
        """The link layer gave up on a data packet."""

    def on_message_failed(self, neighbour: Address) -> None:
        """The link layer gave up on a routing message."""

    def on_overheard(self, frame: Overheard) -> Verdict | None:
        """A frame for another node. The radio listens only for a class that has this hook."""

    def on_signal(self, neighbour: Address, signal: float) -> Verdict | None:
        """The strength in dBm of each `Custom` broadcast that the shared radio decodes."""

    def on_custom(self, message: Custom, sender: Address) -> Verdict | None:
        """A plug-in's own message, once every `on_receive` has let it through."""

    def on_originate(self, packet: bytes) -> Verdict | None:
        """Each packet of this node's programs, before it is routed."""

    def on_arrival(self, packet: bytes, previous_hop: Address, trailer: bytes) -> None:
        """Each data packet that the radio brings, for this node or to be forwarded."""

    def on_admission(self, packet: bytes, previous_hop: Address, trailer: bytes) -> Verdict | None:
        """The same, but the packet is neither delivered nor forwarded until this has let it in."""

    def on_dispatch(self, packet: bytes) -> Verdict | None:
        """Each packet that is about to be routed, also after a plug-in has held it."""

    def on_departure(self, packet: bytes, next_hop: Address) -> Verdict | None:
        """Each data packet that is about to be given to the radio."""

    def choose_path(self, packet: bytes, paths: Sequence[Path]) -> Path | None:
        """For each packet. Nothing leaves it to the router, which takes the first."""

    def may_answer_from(self, route: Route) -> bool:
        """Whether this route may answer another node's request."""
        return True

    def held_packets(self) -> Iterable[bytes]:
        """The data that is lost if the node stops now."""
        return ()

    def tables(self) -> Tables:
        """What `emu routes` shows."""
        return {}


def overrides(kind: type, *hooks: str) -> bool:
    """Some hooks cost time, so only the classes that have them get them."""
    return any(sum(hook in vars(parent) for parent in kind.__mro__) > 1 for hook in hooks)


def hooks_of(kind: type) -> list[str]:
    """The methods that its bases offer to be overridden."""
    bases = [base for base in kind.__mro__ if "_OTHER_HOOKS" in vars(base)]
    names = [name for base in bases for name in vars(base) if name.startswith("on_")]
    return list(
        dict.fromkeys(names + [name for base in bases for name in vars(base)["_OTHER_HOOKS"]])
    )


class Plugins(list[Plugin[Any]]):
    """Those that are running, in the order in which they meet what comes in."""

    def __init__(self) -> None:
        self._ever: list[Plugin[Any]] = []  # one that has stopped may still let a message go

    def add(self, plugin: Plugin[Any], *, first: bool) -> None:
        for plugins in (self, self._ever):
            plugins.insert(0 if first else len(plugins), plugin)

    def inward_from(self, holder: Plugin[Any] | None) -> Sequence[Plugin[Any]]:
        """Those that are still to see what came in, and `holder` held back."""
        return self if holder is None else self._after(holder, self._ever)

    def outward_from(self, holder: Plugin[Any] | None) -> Sequence[Plugin[Any]]:
        return self[::-1] if holder is None else self._after(holder, self._ever[::-1])

    def _after(self, holder: Plugin[Any], order: list[Plugin[Any]]) -> list[Plugin[Any]]:
        return [plugin for plugin in order[order.index(holder) + 1 :] if plugin in self]

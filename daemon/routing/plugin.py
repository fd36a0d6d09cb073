"""The hooks through which an attack or a defence changes what a router does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar

from emu_daemon.routing.overheard import Overheard
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Message, Rrep, Rreq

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


@dataclass(frozen=True)
class NoOptions:
    pass


class Plugin(Generic[OptionsT]):
    """A hook that returns nothing lets things continue. What comes in meets a node's attacks
    first and then its defences; what goes out passes them in the opposite order."""

    Options: ClassVar[type[Any]] = NoOptions
    acts_on_copies: ClassVar[bool] = False  # set it to see every copy of a request in `on_receive`
    vets_senders: ClassVar[bool] = False  # a copy that it has not seen then makes no route

    def __init__(self, router: "Router", options: OptionsT) -> None:
        self.router = router
        self.options = options
        self.address = router.address
        self.clock = router.host.clock
        self.random = router.host.random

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

    def on_overheard(self, frame: Overheard) -> Verdict | None:
        """A frame for another node. The radio listens only for a class that has this hook."""

    @classmethod
    def overhears(cls) -> bool:
        return cls.on_overheard is not Plugin.on_overheard

    def may_answer_from(self, route: Route) -> bool:
        """Whether this route may answer another node's request."""
        return True

    def tables(self) -> Tables:
        """What `emu routes` shows."""
        return {}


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

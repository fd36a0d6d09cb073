"""What every radio model is: what it offers the engine that drives it, and what it needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, MutableSequence, Sequence
from dataclasses import dataclass
from enum import StrEnum
from random import Random
from typing import Annotated, ClassVar, NamedTuple, Protocol, TypeAlias

from emu.errors import OptionError
from emu.models.radio.aliases import Aliases
from emu.models.radio.shape import Shape
from emu.models.radio.world import LinkChanges, World
from emu.spec.kinds import Key
from emu.spec.types import Distance, Length
from emu_daemon.host import Clock
from emu_daemon.options import Choice
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import Address

# Adds an amount to a counter of a node, under a label.
Tally: TypeAlias = Callable[[str, str, int, int], None]

FADE_STEPS = 20  # so that a moving pair is reshaped now and then, not at every tick


class RadioDrop(StrEnum):
    LINK_LOSS = "link_loss"
    QUEUE_FULL = "queue_full"
    # netem does not say which of the two it was.
    LINK_LOSS_OR_QUEUE = "link_loss_or_queue"


class Antennas(Protocol):
    """The nodes, by index, as a medium sees them."""

    def deliver(self, receivers: Sequence[int], frame: bytes) -> None: ...

    def overhear(self, listener: int, frame: bytes, signal: float | None) -> None:
        """A unicast frame for another node, with its strength in dBm."""

    def monitor(self, node: int, frame: bytes, signal: float | None) -> None:
        """For a radio in monitor mode."""

    def gauge(self, node: int, sender: Address, signal: float) -> None:
        """The strength of a plug-in's broadcast."""

    def undeliverable(self, sender: int, frame: bytes) -> None:
        """Link feedback: the sender learns that a unicast frame reached nobody."""

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        """A frame is gone, and no node is told."""


class Medium(Protocol):
    def update_links(self, changes: LinkChanges) -> None: ...

    def transmit(self, sender: int, frame: bytes) -> None: ...


class Setup(NamedTuple):
    world: World
    clock: Clock
    random: Random
    antennas: Antennas
    tally: Tally
    queues: MutableSequence[int]  # it keeps here how many frames wait at each node
    feedback_users: Collection[int]
    listeners: Collection[int]
    aliases: Aliases
    listening_random: Random  # a stream of its own, so that listening changes nothing else
    monitors: Collection[int]  # they are told of every frame that they send or decode
    monitoring_random: Random
    gauges: Collection[int]  # they are told how strong each plug-in's broadcast is
    is_control: Callable[[bytes], bool] = ethernet.is_control


@dataclass(frozen=True)
class Edge(ABC):
    """From `start` metres on, a link turns linearly into another shape at the range's edge."""

    start: Annotated[Distance, Key("from")] = 0.0

    @abstractmethod
    def applied_to(self, base: Shape) -> Shape: ...


@dataclass(frozen=True)
class Radio(ABC):
    carrier: Annotated[str, Choice(("auto", "kernel", "relay"))] = "auto"
    range: Length = 250.0
    edge: Edge | None = None  # each model gives it a form

    runs_in_kernel: ClassVar[bool] = False  # whether its shapes are all there is to it
    counts_airtime: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.carrier == "kernel" and not self.runs_in_kernel:
            raise OptionError("carrier", "this radio model runs on the relay; remove this key")
        if self.fade_start >= self.range:
            raise OptionError("edge", f"give a `from` below the range of {self.range:g} m")

    @property
    @abstractmethod
    def shape(self) -> Shape:
        """Of a link that is well within range."""

    @abstractmethod
    def medium(self, setup: Setup) -> Medium: ...

    @property
    def fade_start(self) -> float:
        return self.edge.start if self.edge else 0.0

    def shapes(self) -> list[Shape]:
        """In even steps from `fade_start` to the range."""
        if self.edge is None:
            return [self.shape]
        far = self.edge.applied_to(self.shape)
        steps = range(1, FADE_STEPS + 1)
        return [self.shape, *(self.shape.towards(far, step / FADE_STEPS) for step in steps)]

    def shape_of_listed_links(self) -> Shape:
        raise OptionError("links", "this radio model goes by distance; give positions, not links")

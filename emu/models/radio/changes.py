"""The things that an event in a topology file, or a command, can do to a running lab."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar

from emu.models.radio.world import World
from emu.spec.kinds import Key
from emu.spec.types import NodeIndex, Pair, Point
from emu_daemon.options import Seconds


@dataclass(frozen=True)
class Change(ABC):
    at: Seconds

    @abstractmethod
    def apply(self, world: World) -> None:
        """It takes effect when the world next advances."""


@dataclass(frozen=True)
class Move(Change):
    node: Annotated[NodeIndex, Key("move")]
    to: Point

    def apply(self, world: World) -> None:
        world.move(self.node, self.to, self.at)


@dataclass(frozen=True)
class Power(Change):
    node: NodeIndex
    on: ClassVar[bool]

    def apply(self, world: World) -> None:
        world.set_power(self.node, self.on)


@dataclass(frozen=True)
class Down(Power):
    node: Annotated[NodeIndex, Key("down")]
    on = False


@dataclass(frozen=True)
class Up(Power):
    node: Annotated[NodeIndex, Key("up")]
    on = True


@dataclass(frozen=True)
class Cut(Change):
    between: Annotated[Pair, Key("cut")]

    def apply(self, world: World) -> None:
        world.set_cut(self.between, True)


@dataclass(frozen=True)
class Restore(Change):
    between: Annotated[Pair, Key("restore")]

    def apply(self, world: World) -> None:
        world.set_cut(self.between, False)


CHANGES: dict[str, type[Change]] = {
    "move": Move,
    "down": Down,
    "up": Up,
    "cut": Cut,
    "restore": Restore,
}

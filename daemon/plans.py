"""What a node is told to run: a protocol, its defences and its attacks."""

import builtins
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from emu_daemon.attacks.base import Attack
from emu_daemon.defences.base import Defence
from emu_daemon.routing.aodv import Aodv
from emu_daemon.routing.aomdv import Aomdv
from emu_daemon.routing.outside import Babel, Batman, Outside
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.router import Router

PluginT = TypeVar("PluginT")

PROTOCOLS: dict[str, type[Router]] = {
    "aodv": Aodv,
    "aomdv": Aomdv,
    "babel": Babel,
    "batman": Batman,
    "external": Outside,
}


@dataclass(frozen=True)
class _Plan(Generic[PluginT]):
    type: str
    kind: builtins.type[PluginT] = field(compare=False)
    options: Any = field(compare=False)
    # A user's classes are made anew by each reading, so plans are compared by what they came from.
    file: Any = None
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class DefencePlan(_Plan[Defence[Any]]):
    pass


@dataclass(frozen=True)
class AttackPlan(_Plan[Attack[Any]]):
    start: float = 0.0
    stop: float = math.inf
    insider: bool = True


def is_insider(attacks: Iterable[AttackPlan]) -> bool:
    """An outsider has neither a key nor the network's defences."""
    return all(plan.insider for plan in attacks)


@dataclass(frozen=True)
class Routing:
    protocol: str = "aodv"
    parameters: Parameters = Parameters()  # noqa: RUF009 (it is frozen)
    defences: tuple[DefencePlan, ...] = ()
    command: str | None = None  # of an outside router
    port: int | None = None

    @property
    def outside(self) -> type[Outside] | None:
        kind = PROTOCOLS[self.protocol]
        return kind if issubclass(kind, Outside) else None

    def command_at(self, time_scale: float) -> str | None:
        seconds = self.parameters.hello_interval * time_scale
        if self.outside and self.outside.command:
            return self.outside.command.format(
                seconds=f"{seconds:.2f}", milliseconds=round(1000 * seconds)
            )
        return self.command

    @property
    def needs_keys(self) -> bool:
        return any(plan.kind.needs_keys for plan in self.defences)

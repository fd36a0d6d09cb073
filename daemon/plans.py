"""What a node is told to run: a protocol, its defences and its attacks."""

import builtins
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emu_daemon.attacks.base import Attack
from emu_daemon.defences.base import Defence
from emu_daemon.routing.aodv import Aodv
from emu_daemon.routing.aomdv import Aomdv
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.router import Router

PROTOCOLS: dict[str, type[Router]] = {"aodv": Aodv, "aomdv": Aomdv}


@dataclass(frozen=True)
class DefencePlan:
    type: str
    kind: builtins.type[Defence[Any]] = field(compare=False)
    options: Any
    file: Path | None = None  # for a user's own


@dataclass(frozen=True)
class AttackPlan:
    type: str
    kind: builtins.type[Attack[Any]] = field(compare=False)
    options: Any
    file: Path | None = None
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

    @property
    def acts_on_copies(self) -> bool:
        """Whether it matters just when the later copies of a request arrive."""
        plugins = any(plan.kind.acts_on_copies for plan in self.defences)
        return plugins or PROTOCOLS[self.protocol].acts_on_copies

    @property
    def needs_keys(self) -> bool:
        return any(plan.kind.needs_keys for plan in self.defences)

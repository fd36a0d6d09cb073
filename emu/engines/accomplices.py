"""The tunnel between the nodes that run one attack. It joins nothing else."""

from collections.abc import Callable, Sequence

from emu.addressing import address_of, index_of
from emu.spec.scenario import Scenario
from emu_daemon.wire.addresses import Address


class Accomplices:
    def __init__(
        self, scenario: Scenario, carry: Callable[[int, Address, str, bytes], None]
    ) -> None:
        self._carry = carry
        self._ends: dict[str, list[Address]] = {}
        for node, attack in dict.fromkeys((node, plan.type) for node, plan in scenario.attacks):
            self._ends.setdefault(attack, []).append(address_of(node))

    def ends(self, attack: str) -> Sequence[Address]:
        return self._ends.get(attack, ())

    def send(self, sender: Address, receiver: Address, attack: str, data: bytes) -> None:
        self._carry(index_of(receiver), sender, attack, data)

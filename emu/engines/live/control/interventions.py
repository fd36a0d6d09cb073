"""What a user can do to a running lab by hand. Each goes into the run's events."""

from emu.engines.live.supervisor import PATIENCE, Supervisor
from emu.errors import InputError, unknown
from emu.models.radio.changes import Change, Down, Move, Up
from emu_daemon.attacks.base import speaks_aodv
from emu_daemon.attacks.catalogue import ATTACKS
from emu_daemon.routing.plugin import overrides

_FARTHEST = 1e9  # metres
# The radio and the tunnels are made ready for these before the lab starts.
_PLANNED_HOOKS = "on_overheard", "on_accomplice", "on_arrival", "on_admission"


class Interventions:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._recorder = supervisor.recorder
        self._started: dict[int, object] = {}

    async def move(self, node: int, to: object) -> None:
        if not (
            isinstance(to, list)
            and len(to) in (2, 3)
            and all(type(part) in (int, float) and abs(part) <= _FARTHEST for part in to)
        ):
            raise InputError("give a place as two or three numbers, in metres")
        await self._apply(Move(self._note(node, "move", to=to), node, tuple(to)))

    async def switch(self, node: int, on: bool) -> None:
        self._require_alive(node)
        if on == (node in self._recorder.down):
            await self._apply((Up if on else Down)(self._note(node, "up" if on else "down"), node))
        if on and node in self._recorder.down:
            raise InputError(f"the battery of {self._recorder.names[node]} is empty")

    def attacks_for(self, index: int) -> list[str]:
        """The node's own, with their options, and the shipped ones that need no preparation."""
        node, now = self._recorder.scenario.nodes[index], self._supervisor.clock.now()
        own = (
            plan.type
            for plan in node.attacks
            if plan.start <= now < plan.stop or not overrides(plan.kind, "on_overheard")
        )
        shipped = (
            name
            for name, kind in ATTACKS.items()
            if node.routing
            and not (kind.aimed_at or overrides(kind, *_PLANNED_HOOKS))
            and not (node.routing.outside and speaks_aodv(kind))
        )
        return list(dict.fromkeys([*own, *shipped]))

    async def attack(self, node: int, kind: object) -> None:
        """It replaces the attacks that the node runs. None stops them."""
        self._require_alive(node)
        if node in self._recorder.down:
            raise InputError(f"{self._recorder.names[node]} is off; switch it on first")
        if kind is not None and kind not in (offered := self.attacks_for(node)):
            raise InputError(unknown("attack for this node", str(kind), offered))
        self._note(node, "stop_attack") if kind is None else self._note(node, "attack", type=kind)
        self._started[node] = kind
        await self._supervisor.peer_of(node).ask(("attack", node, kind), PATIENCE)

    def attacks_of(self, node: int) -> list[str]:
        """The topology's, and the one that was started by hand, until it is stopped."""
        planned = [plan.type for plan in self._recorder.scenario.nodes[node].attacks]
        started = self._started.get(node)
        return planned if started is None or started in planned else [*planned, str(started)]

    def _require_alive(self, node: int) -> None:
        if node in self._recorder.failed:
            raise InputError(f"{self._recorder.names[node]} has failed; events.jsonl says why")

    def _note(self, node: int, action: str, **details: object) -> float:
        if (now := round(self._supervisor.clock.now(), 6)) > self._recorder.end:
            raise InputError("the run is over")
        self._recorder.note(
            {"t": now, "event": "by_hand", "node": node, "action": action, **details}
        )
        return now

    async def _apply(self, change: Change) -> None:
        self._supervisor.radio.tell("apply", [change])
        await self._supervisor.radio.ask(None, PATIENCE)

"""What the commands and the live page get from a running lab."""

import os
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from emu.engines.live.control.interventions import Interventions
from emu.engines.live.control.server import Answer
from emu.engines.live.supervisor import PATIENCE, Supervisor
from emu.errors import EMU, EmuError, InputError
from emu.spec.names import Names
from emu_daemon.wire.addresses import dotted


class Commands:
    def __init__(self, supervisor: Supervisor, urls: Mapping[str, object]) -> None:
        self._supervisor = supervisor
        self._recorder = supervisor.recorder
        self._scenario = supervisor.recorder.scenario
        self._urls = urls
        self._by_hand = Interventions(supervisor)
        self._names = Names(supervisor.recorder.names)

    async def handle(self, request: dict[str, Any]) -> Answer:
        supervisor = self._supervisor
        await supervisor.started.wait()
        try:
            if request["command"] == "status":
                await supervisor.radio.ask(None, PATIENCE)
                supervisor.summarise()
                return Answer(self.status())
            node = self._find(str(request.get("node")))
            match request["command"]:
                case "routes":
                    return Answer(await self._routes(node))
                case "move":
                    await self._by_hand.move(node, request.get("to"))
                    return Answer(
                        {
                            "position": self._recorder.positions[node],
                            "neighbours": self._neighbours()[node],
                            "explicit": self._scenario.links is not None,
                        }
                    )
                case "power":
                    await self._by_hand.switch(node, bool(request.get("on")))
                    return Answer(None)
                case "attack":
                    await self._by_hand.attack(node, request.get("type"))
                    return Answer(None)
                case "enter":
                    return await self._entrance(node)
                case "forward":
                    lab, known = supervisor.lab, self._scenario.nodes[node]
                    about: dict[str, Any] = {"name": known.name, "address": dotted(known.address)}
                    return Answer(about, [lab.namespaces[node], lab.ending])
                case "capture":
                    lab, clock = supervisor.lab, supervisor.clock
                    about = {"time_scale": clock.scale}
                    descriptors = [lab.namespaces[node], lab.end, clock.descriptor]
                    return Answer({"node": self._recorder.names[node], **about}, descriptors)
        except TimeoutError:
            raise EmuError(
                f"that part of the lab has failed, or is overloaded; see `{EMU} status`"
            ) from None
        raise InputError("the lab was started by another version of emu; use that one")

    def status(self) -> dict[str, Any]:
        supervisor, recorder, neighbours = self._supervisor, self._recorder, self._neighbours()
        return {
            "name": self._scenario.name,
            "pid": os.getpid(),
            "carrier": recorder.carrier,
            "time_s": round(supervisor.clock.now(), 3),
            "duration_s": self._scenario.duration,
            "out": str(supervisor.folder.path.absolute()),
            **self._urls,
            "nodes": [
                {
                    "name": node.name,
                    "address": dotted(node.address),
                    "pid": supervisor.peer_of(node.index).pid,
                    "state": self._state(node.index),
                    "routing": node.routing.protocol if node.routing else "none",
                    "attacks": self._by_hand.attacks_of(node.index),
                    "position": recorder.positions[node.index],
                    "neighbours": neighbours[node.index],
                }
                for node in self._scenario.nodes
            ],
            "summary": supervisor.summary,
        }

    def _find(self, name: str) -> int:
        try:
            return self._names.find(name)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _state(self, node: int) -> str:
        if node in self._recorder.failed:
            return "failed"
        return "down" if node in self._recorder.down else "up"

    def _neighbours(self) -> dict[int, list[str]]:
        neighbours, names = defaultdict(list), self._recorder.names
        for first, second in sorted(self._recorder.links):
            neighbours[first].append(names[second])
            neighbours[second].append(names[first])
        return neighbours

    async def _entrance(self, node: int) -> Answer:
        lab, launcher, name = (
            self._supervisor.lab,
            self._supervisor.launcher,
            self._recorder.names[node],
        )
        if isinstance(found := await launcher.ask(("mounts", node), PATIENCE), str):
            raise EmuError(f"cannot give {name} its own mounts ({found}); see `emu doctor`")
        mounts = os.open(f"/proc/{launcher.pid}/fd/{found}", os.O_RDONLY)
        return Answer(name, [lab.processes.namespace, lab.namespaces[node], lab.ending], [mounts])

    async def _routes(self, node: int) -> dict[str, Any]:
        name = self._recorder.names[node]
        answers = await self._supervisor.peer_of(node).ask(("routes", node), PATIENCE)
        if not answers:
            raise TimeoutError
        if (routes := answers[0]) is None:
            raise InputError(f"{name} runs no daemon; try `{EMU} exec {name} -- ip route`")
        return {"node": name, **routes, "attacks": self._by_hand.attacks_for(node)}

"""Joins the live page to a lab."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from emu.engines.live.control.commands import Commands
from emu.engines.live.supervisor import Supervisor
from emu.errors import InputError
from emu.results.folder import SCENARIO, RunFolder
from emu.views.live.scene import Scene
from emu.views.live.server import PageServer
from emu.views.report.setting import read_setting
from emu_daemon.attacks.base import load_scapy_layer

_ALLOWED = "routes", "move", "power", "attack"


class Page:
    def __init__(self, server: PageServer, folder: RunFolder) -> None:
        """Make it before the lab."""
        self.url = server.url
        self._server, self._setting = server, read_setting(folder.path / SCENARIO)
        load_scapy_layer()  # or an attack started by hand would hold up its node's process

    @contextmanager
    def serving(self, supervisor: Supervisor, commands: Commands) -> Iterator[None]:
        scene, clock = Scene(supervisor.recorder, self._setting), supervisor.clock
        supervisor.watchers.append(lambda _: scene.sample_control(clock.now()))

        async def respond(request: dict[str, Any]) -> object:
            await supervisor.started.wait()
            if request.get("command") == "scene":
                now = max(0, min(clock.now(), supervisor.recorder.end))
                return scene.at(now, supervisor.summary)
            if request.get("command") not in _ALLOWED:
                raise InputError(f"the page can only ask for scene, {', '.join(_ALLOWED)}")
            return (await commands.handle(request)).result

        with self._server.serving(scene.page(), respond):
            yield

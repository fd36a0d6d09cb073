"""The commands that a scenario has its nodes run."""

import math
import os
import shutil
import subprocess
from collections.abc import Iterator
from typing import NamedTuple

from emu.errors import EmuError
from emu.spec.programs import log_name
from emu.spec.scenario import Scenario

_SYSTEM_FOLDERS = "/usr/local/sbin:/usr/sbin:/sbin"
_INSTALLER = "EMU_INSTALLER"  # set by ./run


class Task(NamedTuple):
    node: int
    number: int | None  # in the node's `run`; None for its router
    command: str
    log: str
    start: float | None = None
    stop: float = math.inf


def tasks_of(scenario: Scenario) -> Iterator[Task]:
    for node in scenario.nodes:
        if node.routing and (command := node.routing.command_at(scenario.least_time_scale)):
            yield Task(node.index, None, command, log_name(node.name, "router"))
        for number, program in enumerate(node.run or ()):
            log = log_name(node.name, number)
            yield Task(node.index, number, program.command, log, program.start, program.stop)


def search_path() -> str:
    return f"{os.environ.get('PATH', os.defpath)}:{_SYSTEM_FOLDERS}"


def require_routers(scenario: Scenario) -> None:
    kinds = {node.routing.outside for node in scenario.nodes if node.routing}
    for package in sorted(kind.package for kind in kinds if kind and kind.package):
        if not shutil.which(package, path=search_path()) and _INSTALLER in os.environ:
            subprocess.run(
                ["bash", os.environ[_INSTALLER], "router", package], stdout=2, check=False
            )
        if not shutil.which(package, path=search_path()):
            raise EmuError(
                f"this lab needs {package}; start it with `sudo ./run` in a checkout, or run "
                f"`sudo apt install {package}` and `sudo systemctl disable --now {package}`"
            )

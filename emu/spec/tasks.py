"""The commands that a scenario has its nodes run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from emu.spec.programs import log_name
from emu.spec.scenario import Scenario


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

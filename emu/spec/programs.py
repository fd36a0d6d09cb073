"""A node's `run`: the programs that it starts."""

import math
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from emu.errors import OptionError
from emu.spec.context import Reading
from emu.spec.forms import ListOf, Schema, either
from emu.spec.inputs.values import Value
from emu.spec.kinds import Record
from emu_daemon.options import Seconds

MOST_PROGRAMS = 100  # of one node
LOGS = "programs"  # their folder in a run's


@dataclass(frozen=True)
class Program:
    command: str
    start: Seconds | None = None  # before time 0
    stop: Seconds = math.inf

    def __post_init__(self) -> None:
        check_command(self.command)
        if self.stop <= (self.start or 0):
            raise OptionError("stop", f"give a time after the start at {self.start or 0:g} s")


def check_command(command: str) -> None:
    if not command.strip() or "\0" in command or command.startswith("-"):
        raise OptionError(
            "command", "give a command for the shell, whole and as one text, such as `iperf3 -s`"
        )


def log_name(node: str, which: int | str) -> str:
    """A node's name may hold what a file's may not."""
    return "".join(quote(c, "") if c in "/\\%" else c for c in node) + f"-{which}.log"


class ProgramsForm(ListOf):
    def __init__(self) -> None:
        super().__init__(Record(Program, shorthand="command"))

    def read(self, value: Value, reading: Reading) -> tuple[Any, ...]:
        if value.is_scalar:
            return (self.entry.read(value, reading),)
        if len(value.as_list()) > MOST_PROGRAMS:
            raise value.error(f"give at most {MOST_PROGRAMS} programs; start more from a script")
        return super().read(value, reading)

    def schema(self) -> Schema:
        return either({"type": "string"}, super().schema())

"""The plain Tcl of ns-2's generated files, read line by line and never evaluated."""

import re
from collections.abc import Iterator
from pathlib import Path

from emu.errors import error_at

NUMBER = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)"
NODE = r"\$node_? ?\((\d{1,9})\)"
_SCHEDULED = re.compile(rf'\$ns_? at {NUMBER} ["{{] ?(.*?) ?["}}]', re.IGNORECASE)
_PROGRAM = re.compile(r"^(for|foreach|while|if|proc|source|eval)\b|\[ ?expr\b")


def commands(path: Path, text: str) -> Iterator[tuple[int, float | None, str]]:
    """Each command's line number, the time it is scheduled for if any, and its words."""
    for number, line in enumerate(text.split("\n"), start=1):
        command = " ".join(line.partition(";#")[0].split()).rstrip("; ")
        if not command or command.startswith("#"):
            continue
        if _PROGRAM.search(command):
            problem = "Tcl loops and expressions are not run; write out the plain lines they give"
            raise error_at(path, number, problem)
        if scheduled := _SCHEDULED.fullmatch(command):
            yield number, float(scheduled[1]), scheduled[2]
        else:
            yield number, None, command

"""An ns-2 file, from a generated trace to a whole script.

A reader takes the commands that it knows. Any other is skipped with a note, unless it bears on
the reader's subject: then the result would be wrong without it, and the file is refused.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from emu.errors import InputError, error_at, listed, located, quoted
from emu.spec.inputs import tcl

NUMBER = r"([-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:e[-+]?\d++)?)"
OBJECT = r"\$(\w++(?: ?\([\w,.-]+\))?)"

_SCHEDULED = re.compile(rf'\$\w+ at "?{NUMBER}"? (?:"(.*)"|\{{(.*)\}})', re.IGNORECASE)
_RUN = re.compile(r"\$(ns|sim)\w* run")
_MAKES_NODE = re.compile(r"(?:^set (\S+) )?\[ ?\$\w+ node[ \]]")
_NUMBERED = re.compile(r"\D*(\d{1,9})\)?")
_USUAL_NODE = re.compile(r"node_?\((\d{1,9})\)", re.IGNORECASE)
_BLOCK = re.compile(r"(for|foreach|while|if|switch|proc|eval|catch|time)\b|\S+ instproc ")
_OUTPUT = re.compile(r'\bputs (?:[-$\w]+ ){0,2}"(?:[^"\\\[]|\\.)*+"')
_WHOLE_SCRIPT = re.compile(r"\[\s*(new\s+Simulator|\$\w+\s+node)\s*\]")
_SILENT = re.compile(r"\$god_ |set god_ |\$\S+ (random-motion|color) |\$node\S+ start$", re.I)
# What a part of a script may hold. Anything else in a generated file is damage.
_FAMILIAR = re.compile(
    r"(set|puts|source|global|incr) |\$\w+ (?!at )[a-z][\w-]+( |$)|\S+/\S+ set "
    r"|\$\S+ (set \w+_ \S+|(setdest|attach-agent|label) .+|reset|start|stop)$"
)
_SWITCHED = re.compile(r"\$\S+ (on|off|shutdown)")


class Subject(NamedTuple):
    name: str
    signs: re.Pattern[str]  # of a command that bears on it
    expected: str


class Command(NamedTuple):
    line: int
    time: float | None  # if it is scheduled
    text: str


class Script:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._text = path, text
        self._is_whole = bool(_WHOLE_SCRIPT.search(text))
        self._skipped: dict[int, None] = {}  # lines
        self._notes: list[str] = []
        self._sources: list[int] = []
        self._made: dict[str, int | None] = {}  # nodes; after a loop, their number is not known
        self._next_node: int | None = 0
        self._numbers: dict[str, int] = {}
        self._names: dict[int, str] = {}
        self._has_renumbered = False

    def commands(self) -> Iterator[Command]:
        constants, has_run = tcl.Constants(), False
        for line, text in tcl.commands(self._path, self._text):
            if has_run:  # ns-2 does not come back from its `run`
                self._skipped[line] = None
                continue
            text = constants.put_into(text)
            if scheduled := _SCHEDULED.fullmatch(text):
                time, body = float(scheduled[1]), scheduled[2] or scheduled[3] or ""
                if ";" not in body:
                    yield Command(line, time, body.strip())
                    continue
                for _, part in tcl.commands(self._path, body.replace('\\"', '"'), line):
                    yield Command(line, time, part)
                continue
            constants.follow(text)
            has_run = bool(_RUN.fullmatch(text))
            if made := _MAKES_NODE.search(text):
                self._add_node(made[1])
            yield Command(line, None, text)

    def skip(self, command: Command, subject: Subject) -> None:
        line, _, text = command
        if subject.signs.search(_OUTPUT.sub("", text)) and not self._is_unused(text):
            fix = f"write out the plain lines that give the {subject.name}"
            if _BLOCK.match(text):
                problem = "Tcl loops, conditions and procedures are not run"
                raise self.error(line, f"{problem}; {fix}")
            if re.search(r"\[ ?(expr|lindex|\$\S+ (value|uniform))\b| \$\w\S*( |$)", text):
                raise self.error(line, f"Tcl is not run, so {quoted(text)} is unknown; {fix}")
        elif _SILENT.match(text):
            return
        elif self._is_whole or _BLOCK.match(text) or _FAMILIAR.match(text):
            self._sources += [line] * bool(re.search(r"(^|[{;] ?)source ", text))
            if command.time is not None and _SWITCHED.fullmatch(text):
                self.note(line, "switching a node is left out; give it under `events`")
            self.pass_over(command)
            return
        raise self.error(line, f"cannot read {quoted(text)}; expected {subject.expected}")

    def pass_over(self, command: Command) -> None:
        """For a command that is known not to bear on the subject."""
        self._skipped[command.line] = None

    def node(self, command: Command, name: str) -> int:
        """`node_(K)` is node K. Others count in the order that they are made, as in ns-2."""
        if name not in self._numbers:
            self._numbers[name] = self._number_of(command.line, name.replace(" ", ""))
        return self._numbers[name]

    def note(self, line: int, remark: str) -> None:
        self._notes.append(located(self._path, line, remark))

    def notes(self, subject: Subject) -> list[str]:
        remark = "the file that `source` names is not read; give it by itself"
        notes = self._notes + [located(self._path, line, remark) for line in self._sources]
        if lines := [str(line) for line in self._skipped]:
            remark = f"only its {subject.name} are read here, and not the radio or the duration"
            skipped = f"line{'s' * (len(lines) > 1)} {listed(lines)}"
            notes.append(located(self._path, None, f"{remark}; skipped {skipped}"))
        return notes

    @property
    def advice_if_empty(self) -> str:
        return f"give the file that line {self._sources[-1]} sources" if self._sources else ""

    def error(self, line: int | None, problem: str) -> InputError:
        return error_at(self._path, line, problem)

    def _add_node(self, name: str | None) -> None:
        """Without a name it is made inside another command, perhaps many times."""
        if name:
            self._made[name] = self._next_node
            self._numbers.pop(name, None)
        self._next_node = self._next_node + 1 if name and self._next_node is not None else None

    def _number_of(self, line: int, name: str) -> int:
        numbered = _NUMBERED.fullmatch(name)
        number = in_name = int(numbered[1]) if numbered else None
        if _USUAL_NODE.fullmatch(name):
            name = f"node_({number})"
        elif name in self._made and (self._made[name] is not None or "(" not in name):
            number = self._made[name]
        fix = "call the nodes $node_(0), $node_(1) and so on"
        if number is None:
            raise self.error(line, f"cannot tell which node {quoted('$' + name)} is; {fix}")
        if (other := self._names.setdefault(number, name)) != name:
            raise self.error(line, f"${other} and ${name} would both be node {number}; {fix}")
        if in_name not in (None, number) and not self._has_renumbered:
            self._has_renumbered = True
            self.note(line, f"nodes count from 0 as they are made, so ${name} is node {number}")
        return number

    def _is_unused(self, text: str) -> bool:
        """Whether it is a procedure that nothing calls."""
        words = text.split(maxsplit=2)
        return words[0] == "proc" and len(words) > 2 and self._text.count(words[1]) == 1

"""Tcl's syntax, as far as it takes to tell commands apart. Nothing is ever evaluated."""

import re
from collections.abc import Iterator
from pathlib import Path

from emu.errors import error_at

_BLANK = re.compile(r"(?:[\s;]|\\\n|#(?:[^\\\n]|\\.?)*+)*+", re.DOTALL)
# Nearly every line of a generated trace, at the speed of one match.
_SIMPLE = re.compile(r'[^\n;\\{\["]*+(?:(?<=\s)"[^\n\\\["]*+"[ \t]*+)?(?=[\n;]|\Z)')
_SPECIAL = re.compile(r'\\.|[\n;{}\[\]"]', re.DOTALL)
_CLOSERS = {"{": "}", "[": "]", '"': '"'}
_INNER_COMMENT = re.compile(r"(^|[;{])[ \t]*#.*", re.MULTILINE)
_VARIABLE = re.compile(r"\$(\w++(?:\([\w.-]+\))?+)(?!\()")
_LITERAL = re.compile(r'set (\w+(?:\([\w.-]+\))?) ("?)([\w./+-]+)\2')
_BARE_NAME = re.compile(r"(?<![$\w(])\w+(?:\([\w.-]+\))?")
_GLOBAL = re.compile(r"\bglobal\b[^;}]*")


def commands(path: Path, text: str, line: int = 1) -> Iterator[tuple[int, str]]:
    """Each command's first line, and its words with single spaces. A block is part of one
    command, with `;` for its line ends."""
    position = counted = 0
    while (blank := _BLANK.match(text, position)) and (start := blank.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        if simple := _SIMPLE.match(text, start):
            position, command = simple.end(), simple[0]
        else:
            position = _end_of_command(path, text, start, line)
            command = text[start:position].replace("\\\n", " ")
            if "\n" in command:
                command = _INNER_COMMENT.sub(r"\1", command).replace("\n", " ; ")
        yield line, " ".join(command.split())


def _end_of_command(path: Path, text: str, start: int, line: int) -> int:
    opened: list[int] = []
    for match in _SPECIAL.finditer(text, start):
        mark, at, inside = match[0], match.start(), text[opened[-1]] if opened else ""
        if not inside and mark in ("\n", ";"):
            return at
        if mark == _CLOSERS.get(inside):
            opened.pop()
        elif inside in ("{", '"'):
            opened += [at] * (mark == ("{" if inside == "{" else "["))
        elif mark in ("{", "[") or (mark == '"' and text[at - 1].isspace()):
            opened.append(at)
    if opened:
        mark, line = text[opened[0]], line + text.count("\n", start, opened[0])
        raise error_at(path, line, f"this `{mark}` is never closed; add the `{_CLOSERS[mark]}`")
    return len(text)


class Constants:
    """The variables that were set to a plain word, and that nothing may have changed since."""

    def __init__(self) -> None:
        self._values: dict[str, str] = {}
        self._at_risk: set[str] = set()  # a procedure may change them at any time

    def put_into(self, command: str) -> str:
        if not self._values:
            return command
        head, brace, block = command.partition("{")  # in which they are looked up only later
        return (
            _VARIABLE.sub(lambda found: self._values.get(found[1], found[0]), head) + brace + block
        )

    def follow(self, command: str) -> None:
        if literal := _LITERAL.fullmatch(command):
            if not _is_among(literal[1], self._at_risk):
                self._values[literal[1]] = literal[3]
        elif not command.startswith(("$", "puts ")):
            names = set(_BARE_NAME.findall(_GLOBAL.sub("", command)))
            if command.startswith("proc "):
                if not re.search(r"\b(global|upvar|uplevel)\b|::", command):
                    return
                self._at_risk |= names
            self._values = {n: word for n, word in self._values.items() if not _is_among(n, names)}


def _is_among(variable: str, names: set[str]) -> bool:
    return variable in names or variable.partition("(")[0] in names

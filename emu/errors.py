"""Failures that are shown to the user as a message and an exit code."""

import os
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches
from pathlib import Path

EMU = "sudo emu" if "SUDO_UID" in os.environ else "emu"  # as a hint tells the user to type it


class EmuError(Exception):
    """Something failed while running."""

    exit_code = 1


class InputError(EmuError):
    """Bad usage or input."""

    exit_code = 2


class ForeignKeyError(InputError):
    """A mapping has a key that means nothing there."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class OptionError(ValueError):
    """A kind refuses the value of one of its keys. Whoever reads it adds the place."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def located(source: Path | str, line: int | None, problem: str) -> str:
    return f"{source}: {problem}" if line is None else f"{source}:{line}: {problem}"


def error_at(source: Path | str, line: int | None, problem: str) -> InputError:
    return InputError(located(source, line, problem))


def quoted(text: str) -> str:
    """Users' text, short and printable."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 5) -> str:
    """However many there are, in one short line."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def unknown(what: str, word: str, choices: Iterable[str]) -> str:
    """A complaint about `word` that suggests the nearest choice, or lists them."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    problem = f"unknown {what} {quoted(word)}"
    if close := get_close_matches(word[:100].lower(), by_lower_case, n=2):
        likeness = [SequenceMatcher(None, word[:100].lower(), each).ratio() for each in close]
    if close and likeness.count(likeness[0]) == 1:
        return f"{problem}; did you mean {by_lower_case[close[0]]!r}?"
    shown = ", ".join(known if len(known) <= 16 else [*known[:14], "...", known[-1]])
    return f"{problem}; choose from: {shown}"

"""What several verbs do alike."""

import json
import sys
from contextlib import suppress


def say(text: str) -> None:
    """Progress and warnings go to standard error. A closed terminal must not end a run."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)

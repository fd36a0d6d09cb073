"""What several verbs do alike."""

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

_outputs: list[TextIO] = []


def say(text: str) -> None:
    """Progress and warnings go to standard error. A closed terminal must not end a run."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


@contextmanager
def keeping_json_clean(wanted: bool) -> Iterator[None]:
    """What a user's own code prints goes to standard error."""
    _outputs.append(sys.stdout)
    try:
        with redirect_stdout(sys.stderr if wanted else sys.stdout):
            yield
    finally:
        _outputs.pop()


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2), file=_outputs[-1] if _outputs else None)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


@contextmanager
def interruptible(
    outcome: str = "Finished runs are kept; the same command goes on from here.",
) -> Iterator[None]:
    """SIGTERM and SIGHUP interrupt as Ctrl-C does, and all say what is left."""
    heeded = (n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN)
    handlers = {number: signal.signal(number, signal.default_int_handler) for number in heeded}
    try:
        yield
    except KeyboardInterrupt:
        say(f"Interrupted. {outcome}")
        raise
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)

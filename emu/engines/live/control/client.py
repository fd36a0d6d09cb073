"""Commands a running lab over its control socket: one JSON request, one JSON answer."""

import json
import os
import select
import socket
import struct
import time
from contextlib import suppress
from typing import Any

from emu.engines.live.control.registry import Entry
from emu.errors import EmuError, InputError, quoted

_PATIENCE = 120.0  # seconds; a large lab may still be starting


class _EndedError(EmuError):
    def __init__(self, lab: Entry) -> None:
        super().__init__(f"the lab {quoted(lab.name)} has ended")


def _connect(lab: Entry) -> socket.socket:
    for _ in range(100):  # a lab has its name a moment before it listens
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(_PATIENCE)
        if connection.connect_ex(str(lab.control)) == 0:
            return connection
        connection.close()
        time.sleep(0.02)
    raise _EndedError(lab)


def _supervisor_of(connection: socket.socket) -> int:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    return int(struct.unpack("iii", credentials)[0])


def _exchange(
    lab: Entry, connection: socket.socket, request: dict[str, Any]
) -> tuple[Any, list[int]]:
    try:
        connection.sendall(json.dumps(request).encode() + b"\n")
        first, descriptors, _, _ = socket.recv_fds(connection, 1, 8)
        with connection.makefile("rb") as rest:
            answer = json.loads(first + rest.readline())
    except TimeoutError:
        raise EmuError(
            f"the lab {quoted(lab.name)} does not answer; "
            f"`kill -9 {_supervisor_of(connection)}` ends it and leaves nothing behind"
        ) from None
    except (OSError, ValueError):
        raise _EndedError(lab) from None
    if "error" in answer:
        raise (InputError if answer["usage"] else EmuError)(answer["error"])
    return answer["result"], descriptors


def ask(lab: Entry, command: str, **arguments: object) -> Any:
    return ask_for_descriptors(lab, command, **arguments)[0]


def ask_for_descriptors(lab: Entry, command: str, **arguments: object) -> tuple[Any, list[int]]:
    """The answer, and the descriptors that came with it, which the caller must close."""
    with _connect(lab) as connection:
        return _exchange(lab, connection, {"command": command, **arguments})


def bring_down(lab: Entry) -> tuple[dict[str, Any], str] | None:
    """Returns once nothing is left: with the summary and run folder, if the lab still had any."""
    with suppress(_EndedError, ProcessLookupError), _connect(lab) as connection:
        supervisor = os.pidfd_open(_supervisor_of(connection))
        try:
            (summary, out), _ = _exchange(lab, connection, {"command": "down"})
            return None if summary is None else (summary, out)
        finally:
            select.select([supervisor], [], [], 3)
            os.close(supervisor)
    return None

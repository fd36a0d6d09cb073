"""The control socket of a running lab."""

import asyncio
import json
import os
import socket
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from emu.errors import EmuError, InputError

_LONGEST_REQUEST = 65_536


class Answer(NamedTuple):
    result: object
    descriptors: Sequence[int] = ()
    parting: Sequence[int] = ()  # more of them, which are closed once they are sent


def encoded(outcome: Answer | EmuError) -> bytes:
    if isinstance(outcome, Answer):
        body = {"result": outcome.result}
    else:
        body = {"error": str(outcome), "usage": isinstance(outcome, InputError)}
    return json.dumps(body).encode() + b"\n"


class ControlServer:
    """`down` is answered by `close`, when the lab is gone; everything else by a handler."""

    def __init__(self, path: Path) -> None:
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        self._listener.bind(str(path))
        self._listener.listen(128)
        self._waiting_for_end: list[socket.socket] = []

    async def serve(
        self, handle: Callable[[dict[str, Any]], Awaitable[Answer]], stop: Callable[[], None]
    ) -> None:
        loop = asyncio.get_running_loop()
        async with asyncio.TaskGroup() as conversations:
            while True:
                connection, _ = await loop.sock_accept(self._listener)
                conversations.create_task(self._converse(connection, handle, stop))

    async def _converse(
        self,
        connection: socket.socket,
        handle: Callable[[dict[str, Any]], Awaitable[Answer]],
        stop: Callable[[], None],
    ) -> None:
        loop = asyncio.get_running_loop()
        with connection, suppress(OSError, ValueError):  # a client that left halfway
            request = json.loads(await loop.sock_recv(connection, _LONGEST_REQUEST))
            if request["command"] == "down":
                self._waiting_for_end.append(connection.dup())
                stop()
                return
            try:
                data = encoded(answer := await handle(request))
            except EmuError as error:
                data, answer = encoded(error), Answer(None)
            try:
                socket.send_fds(connection, [data[:1]], [*answer.descriptors, *answer.parting])
            finally:
                for descriptor in answer.parting:
                    os.close(descriptor)
            await loop.sock_sendall(connection, data[1:])

    def close(self, outcome: Answer | EmuError) -> None:
        self._listener.close()
        for connection in self._waiting_for_end:
            with connection, suppress(OSError):
                connection.settimeout(2)
                connection.sendall(encoded(outcome))

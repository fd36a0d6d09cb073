"""The supervisor's side of its talk with one child."""

import asyncio
import itertools
from collections.abc import Callable
from typing import Any

from emu.engines.live.processes.channel import Channel
from emu.results.journal import Report


class Peer:
    def __init__(
        self,
        channel: Channel,
        on_report: Callable[[Report], None],
        on_failure: Callable[[str, str], None],
    ) -> None:
        """`on_failure` gets a line for the user, and a traceback if there is one."""
        self.ready = asyncio.Event()
        self.failed = False
        self.silent_looks = 0
        self.tell = channel.offer
        self._channel = channel
        self._on_report = on_report
        self._on_failure = on_failure
        self._numbers = itertools.count()
        self._questions: dict[int, asyncio.Future[Any]] = {}
        asyncio.get_running_loop().add_reader(channel, self._read)

    async def ask(self, question: object, patience: float) -> Any:
        """The child reports before it answers. Raises TimeoutError if it does not."""
        if self.failed:
            raise TimeoutError
        number = next(self._numbers)
        answer = self._questions[number] = asyncio.get_running_loop().create_future()
        self.tell("ask", number, question)
        try:
            return await asyncio.wait_for(answer, patience)
        finally:
            del self._questions[number]

    def fail(self, reason: str, details: str = "") -> None:
        if not self.failed:
            self.failed = True
            asyncio.get_running_loop().remove_reader(self._channel)
            for answer in self._questions.values():
                if not answer.done():
                    answer.set_exception(TimeoutError())
            self._on_failure(reason, details)

    def _read(self) -> None:
        try:
            message = self._channel.receive()
        except EOFError:
            self.fail("its process was killed")
            return
        self.silent_looks = 0
        match message:
            case ("report", report):
                self._on_report(report)
            case ("ready",):
                self.ready.set()
            case ("answer", number, value):
                if (answer := self._questions.get(number)) and not answer.done():
                    answer.set_result(value)
            case ("failed", reason, details):
                self.fail(reason, details)

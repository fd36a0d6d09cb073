"""The supervisor's side of its talk with one child."""

import asyncio
import itertools
from collections import deque
from collections.abc import Callable
from typing import Any

from emu.engines.live.processes.channel import Sending
from emu.engines.live.processes.family import Child, activity_of

LOOK_INTERVAL = 0.5  # real seconds
_LOOKS_BEFORE_DOUBT = 6
_MOST_LOOKS = 26  # longer than a process takes to name a plug-in that hangs
_MOST_BUSY_SECONDS = 12
_MESSAGES_IN_A_ROW = 16


class Peer:
    def __init__(
        self,
        child: Child,
        on_news: Callable[[tuple[Any, ...]], None],
        on_failure: Callable[[str, str], None],
    ) -> None:
        """`on_failure` gets a line for the user, and a traceback if there is one."""
        self.pid, channel = child
        self.ready = asyncio.Event()
        self.failed = False
        self._silent_looks = 0
        self._busy_before_silence = 0.0
        self._orders: deque[tuple[Any, ...]] = deque()
        self._channel = channel
        self._on_news = on_news
        self._on_failure = on_failure
        self._numbers = itertools.count()
        self._questions: dict[int, asyncio.Future[Any]] = {}
        asyncio.get_running_loop().add_reader(channel, self._read)

    def tell(self, *order: Any) -> None:
        """The radio writes to the same channel, and may have filled it."""
        self._orders.append(order)
        self._write()

    def _write(self) -> None:
        loop = asyncio.get_running_loop()
        while self._orders and self._channel.offer(*self._orders[0]) is not Sending.FULL:
            self._orders.popleft()
        loop.add_writer(self._channel, self._write) if self._orders else loop.remove_writer(
            self._channel
        )

    def look_after(self) -> None:
        """Call it every `LOOK_INTERVAL`. A child has hung if it is silent although it sleeps, or
        has had the processor. One that waits for a processor has not."""
        self._silent_looks += 1  # not seconds: the supervisor itself may have been paused
        if self.failed or self._silent_looks < _LOOKS_BEFORE_DOUBT:
            return
        runnable, busy = activity_of(self.pid)
        if self._silent_looks == _LOOKS_BEFORE_DOUBT:
            self._busy_before_silence = busy
        elif self._silent_looks > _MOST_LOOKS and (
            not runnable or busy - self._busy_before_silence > _MOST_BUSY_SECONDS
        ):
            self.fail("it hung")

    async def ask(self, question: object, patience: float | None) -> Any:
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
            for message in self._channel.waiting(_MESSAGES_IN_A_ROW):
                self._silent_looks = 0
                self._take(message)
        except EOFError:
            self.fail("its process was killed")

    def _take(self, message: tuple[Any, ...]) -> None:
        match message:
            case ("ready",):
                self.ready.set()
            case ("answer", number, value):
                if (answer := self._questions.get(number)) and not answer.done():
                    answer.set_result(value)
            case ("failed", reason, details):
                self.fail(reason, details)
            case _:
                self._on_news(message)

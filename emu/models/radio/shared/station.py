"""One node's side of the shared channel: its queue and its backoff."""

from collections import deque
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass, field

_ROUNDING = 1e-3  # of a slot


class FrameQueue:
    """Routing messages go first, and push the newest data out when there is no room."""

    def __init__(
        self,
        capacity: int,
        lengths: MutableSequence[int],
        node: int,
        is_control: Callable[[bytes], bool],
    ) -> None:
        self._lengths, self._node, self._is_control = lengths, node, is_control
        self._capacity = capacity
        self._control: deque[bytes] = deque()
        self._data: deque[bytes] = deque()

    def push(self, frame: bytes) -> bytes | None:
        """Returns the frame that there was no room for, if any."""
        (self._control if self._is_control(frame) else self._data).append(frame)
        if len(self._control) + len(self._data) > self._capacity:
            return (self._data or self._control).pop()
        self._lengths[self._node] += 1
        return None

    def pop(self) -> bytes | None:
        if waiting := self._control or self._data:
            self._lengths[self._node] -= 1
            return waiting.popleft()
        return None

    def take_data_like(self, frame: bytes) -> list[bytes]:
        """Remove the data frames that go to the same neighbour."""
        taken = [other for other in self._data if other[:6] == frame[:6]]
        self._data = deque(other for other in self._data if other[:6] != frame[:6])
        self._lengths[self._node] -= len(taken)
        return taken


@dataclass(slots=True, eq=False)
class Station:
    index: int
    queue: FrameQueue
    uses_feedback: bool
    slot: float
    neighbours: dict[int, float] = field(default_factory=dict)  # with each link's frame loss
    frame: bytes = b""  # the one being sent
    receiver: int | None = None  # None for a broadcast
    kind: str = "data"
    airtime: float = 0.0
    short_failures: int = 0
    long_failures: int = 0  # of a frame that had its CTS
    delivered: bool = False  # a receiver drops the copies that follow a lost ACK
    window: int = 0
    slots: int = 0
    counts_from: float = 0.0
    due: float = 0.0
    nav: float = 0.0  # until when an RTS or a CTS has reserved the channel

    def back_off(self, slots: int, counts_from: float) -> None:
        self.slots, self.counts_from = slots, counts_from
        self.due = counts_from + slots * self.slot

    def freeze(self, now: float, until: float) -> None:
        """The channel is busy: keep the slots that are left, and count on later."""
        if now > self.counts_from:
            self.slots -= int((now - self.counts_from) / self.slot + _ROUNDING)
        self.counts_from = until
        self.due = until + self.slots * self.slot

"""What each process of nodes shows of itself in shared memory, where it can be read even while
that process is busy."""

import math
import mmap
import os
from typing import cast

IDLE = -1


class Board:
    def __init__(self, process_count: int, node_count: int) -> None:
        cells = memoryview(mmap.mmap(-1, 3 * 8 * process_count)).cast("d")
        self.due = cells[:process_count]  # the time of its next timer
        self.answered = cells[process_count : 2 * process_count]  # how many rings of its bell
        self.serving = cells[2 * process_count :]  # the node whose code runs, or IDLE
        # The radio shows how many frames wait at each node.
        self.queues = cast("list[int]", memoryview(mmap.mmap(-1, 4 * node_count)).cast("i"))
        self.bells = [os.eventfd(0, os.EFD_NONBLOCK) for _ in range(process_count)]
        for process in range(process_count):
            self.serving[process] = IDLE

    def write_off(self, process: int) -> None:
        """Nobody waits for it any more."""
        self.due[process] = self.answered[process] = math.inf

    def close(self) -> None:
        for bell in self.bells:
            os.close(bell)

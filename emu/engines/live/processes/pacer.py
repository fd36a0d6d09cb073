"""`time_scale: auto`: the radio's process holds the lab's clock back while anyone is behind."""

import os

from emu.engines.live.clock import LabClock
from emu.engines.live.processes.board import Board

# How far the clock may run ahead of the oldest unfinished work, in scenario seconds. In a burst
# all work is this late, so both are well below the limits of a faithful run.
_RADIO_LEAD, _NODE_LEAD = 0.002, 0.005
_RING_AFTER = 0.001
LOOK_INTERVAL = _RADIO_LEAD / 2


class Pacer:
    """A process shows when its next timer is due. It cannot know of a frame that it has not read,
    so its bell is rung after frames, and it answers once it has read all that came before."""

    def __init__(self, clock: LabClock, board: Board) -> None:
        self._clock = clock
        self._board = board
        self._rings = [0] * len(board.bells)
        self._unanswered: dict[int, float] = {}
        clock.allow(_RADIO_LEAD)

    def pace(self, radio_time: float, given_work: dict[int, float]) -> None:
        """`given_work` says since when each process has had work that no ring has followed."""
        board, unanswered = self._board, self._unanswered
        for process in [p for p in unanswered if board.answered[p] >= self._rings[p]]:
            del unanswered[process]
        for process, since in list(given_work.items()):
            if since <= radio_time - _RING_AFTER and process not in unanswered:
                unanswered[process] = given_work.pop(process)
                self._rings[process] += 1
                os.eventfd_write(board.bells[process], 1)
        oldest = min(*board.due, *unanswered.values(), *given_work.values(), radio_time)
        self._clock.allow(min(radio_time + _RADIO_LEAD, oldest + _NODE_LEAD))

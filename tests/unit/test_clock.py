"""The lab's clock and who may hold it back, against a monotonic clock that the test turns."""

import os

import pytest

from emu.engines.live import clock as clock_module
from emu.engines.live.clock import LabClock
from emu.engines.live.lab import process_count
from emu.engines.live.processes.board import Board
from emu.engines.live.processes.pacer import Pacer
from tests.support import scenario_of


class Real:
    time = 100.0


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(Real, "time", 100.0)
    monkeypatch.setattr(clock_module, "monotonic", lambda: Real.time)
    clock = LabClock(1.0)
    clock.start_in(0)
    yield clock
    clock.close()


def test_it_halts_at_its_limit_and_never_makes_up_for_it(clock):
    other, shown = LabClock(1.0, os.dup(clock.descriptor)), {}
    for real, limit in [(0, 2), (1, 2), (3, 2), (5, 4), (6, 9), (12, 10), (12.5, 10)]:
        Real.time = 100 + real
        clock.allow(limit)
        shown[real] = other.now()
    assert shown == {0: 0, 1: 1, 3: 2, 5: 2, 6: 3, 12: 9, 12.5: 9.5}
    assert {real: other.time_at(100 + real) for real in shown} == shown
    assert clock.mean_scale() == 12.5 / 9.5


def test_it_waits_for_a_timer_and_for_frames_that_are_not_read(clock):
    board, given_work = Board(2, 2), {}
    pacer = Pacer(clock, board)

    def reached():
        for _ in range(200):
            Real.time += 0.001
            pacer.pace(clock.now(), given_work)
        return clock.now()

    board.due[0], board.due[1] = 0.05, 9
    assert reached() == pytest.approx(0.055)
    board.due[0], given_work[1] = 9, 0.1
    assert reached() == pytest.approx(0.105)
    board.answered[1] += os.eventfd_read(board.bells[1])
    assert reached() > 0.3
    board.close()


@pytest.mark.parametrize(
    ("nodes", "wanted", "cores", "files", "count"),
    [
        (20, "auto", 2, 10**6, 20),
        (21, "auto", 2, 10**6, 1),
        (21, "auto", 1, 10**6, 1),
        (1000, "auto", 8, 10**6, 7),
        (50, "auto", 64, 10**6, 3),
        (500, "auto", 2, 1024, 7),
        (50, "each", 2, 10**6, 50),
        (5, 9, 2, 10**6, 5),
    ],
)
def test_how_many_processes_host_the_nodes(nodes, wanted, cores, files, count):
    assert process_count(scenario_of(nodes=nodes, processes=wanted), cores, files) == count

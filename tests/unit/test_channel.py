"""The supervisor's talk with its children."""

import asyncio

import pytest

from emu.engines.live.processes.channel import Channel
from emu.engines.live.processes.family import Child
from emu.engines.live.processes.peer import Peer
from emu.results.journal import Report


async def test_a_long_report_arrives_whole_before_the_answer():
    ours, theirs = Channel.pair()
    reports = []
    peer = Peer(Child(0, ours), lambda news: reports.extend(news[1]), pytest.fail)
    answer = asyncio.create_task(peer.ask("routes", 5))
    await asyncio.sleep(0)
    _, number, question = theirs.receive()
    events = [{"t": time} for time in range(1234)]
    theirs.send_reports([Report(0, list(events))])
    theirs.send("answer", number, question.upper())
    assert await answer == "ROUTES"
    assert [event for report in reports for event in report.events] == events


async def test_a_child_that_dies_fails_once_and_ends_the_wait():
    ours, theirs = Channel.pair()
    failures = []
    peer = Peer(Child(0, ours), pytest.fail, lambda reason, _: failures.append(reason))
    theirs.socket.close()
    with pytest.raises(TimeoutError):
        await peer.ask("routes", 60)
    assert failures == ["its process was killed"]

"""Leads a lab from start to finish, and keeps its results on disk meanwhile."""

import asyncio
import math
import os
import signal
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from functools import partial

from emu.engines.live.lab import Lab
from emu.engines.live.processes.channel import REPORT_INTERVAL
from emu.engines.live.processes.peer import Peer
from emu.errors import EmuError
from emu.models.radio.changes import Down
from emu.results.folder import RunFolder
from emu.results.journal import Report
from emu.results.metrics.base import Summary
from emu.results.saving import save
from emu.results.summary import Results, Status
from emu_daemon.linux.clock import WallClock

# Real seconds.
PATIENCE = 10.0
_START_PATIENCE = 300.0
_SAVE_INTERVAL = 0.5
_HEAD_START, _HEAD_START_PER_NODE = 0.05, 0.001  # for every child to hear when time 0 is
_INTERRUPTED_DRAIN = 1.0
# Scenario seconds after which a packet that entered netem, and was not seen again, is lost.
_SUSPECT_AGE = 30.0


class Supervisor:
    """Make it inside the event loop."""

    def __init__(
        self,
        lab: Lab,
        recorder: Results,
        folder: RunFolder,
        on_progress: Callable[[Summary], None],
        on_notice: Callable[[str], None],
    ) -> None:
        self.lab = lab
        self.recorder = recorder
        self.folder = folder
        self.clock = WallClock(recorder.scenario.time_scale)
        self.started = asyncio.Event()
        self.summary = recorder.summary("running", 0.0)
        self.nodes = [
            Peer(child.channel, recorder.absorb, partial(self._node_failed, index))
            for index, child in enumerate(lab.nodes)
        ]
        self.radio = Peer(lab.radio.channel, recorder.absorb, self._radio_failed)
        self._captures = (
            [Peer(lab.capture.channel, self._note_capture, self._capture_failed)]
            if lab.capture
            else []
        )
        self._uncaptured = 0
        self._scenario = recorder.scenario
        self._on_progress = on_progress
        self._on_notice = on_notice
        self._stopping = asyncio.Event()
        self._failure: EmuError | None = None
        self._flows_end = self._scenario.end
        self._next_summary = 0.0

    def stop(self) -> None:
        self._stopping.set()

    def abort(self, failure: EmuError) -> None:
        self._failure = self._failure or failure
        self.stop()

    def summarise(self, status: Status = "running") -> Summary:
        self.summary = self.recorder.summary(status, min(self.clock.now(), self._flows_end))
        return self.summary

    async def run(self) -> Summary:
        end = self.clock.monotonic_at(self._scenario.end)
        while not self._stopping.is_set() and time.monotonic() < end:
            self._look_after()
            await self._unless_stopped(asyncio.sleep(min(_SAVE_INTERVAL, end - time.monotonic())))
        interrupted = time.monotonic() < end
        await self._drain(interrupted)
        await self._ask_all(self.nodes, "finish")
        await self._ask_all([self.radio, *self._captures], None)
        if self._uncaptured:
            missed = {"event": "capture_incomplete", "node": None, "missed": self._uncaptured}
            self.recorder.note({"t": round(self.clock.now(), 6), **missed})
            self._on_notice(f"the capture missed {self._uncaptured} frames; raise time_scale")
        self.recorder.offer_for_failed(self._flows_end)
        self.recorder.convict_suspects(math.inf)
        status: Status = "interrupted" if interrupted and end < math.inf else "complete"
        self.summarise("failed" if self._failure else status)
        if self._failure is not None:
            self.summary["error"] = str(self._failure)
        save(self.recorder, self.folder, self.summary, self.clock.now())
        if self._failure is not None:
            raise self._failure
        return self.summary

    async def start(self, until_watched: Callable[[], Awaitable[None]] | None = None) -> bool:
        """Time 0 waits for `until_watched`. False if the lab was stopped before it began."""
        await self._unless_stopped(self._until_ready([*self.nodes, *self._captures]))
        if until_watched is not None and not self._stopping.is_set():
            await self._unless_stopped(until_watched())
        if not self._stopping.is_set():
            self.radio.tell("wire")
            await self._unless_stopped(self._until_ready([self.radio]))
        if self._failure is not None:
            raise self._failure
        if self._stopping.is_set():
            return False
        head_start = _HEAD_START + _HEAD_START_PER_NODE * len(self.nodes)
        self.clock.epoch = time.monotonic() + head_start
        for peer in (self.radio, *self.nodes, *self._captures):
            peer.tell("start", self.clock.epoch)
        self.started.set()
        await self._ask_all(self.nodes, "report")
        await asyncio.sleep(self.clock.epoch - time.monotonic())
        self._save()
        return True

    async def _until_ready(self, peers: Iterable[Peer]) -> None:
        try:
            async with asyncio.timeout(_START_PATIENCE):
                for peer in peers:
                    await peer.ready.wait()
        except TimeoutError:
            self.abort(EmuError("the lab did not come up in time; try fewer nodes"))

    async def _unless_stopped(self, work: Awaitable[None]) -> None:
        tasks = [asyncio.ensure_future(work), asyncio.ensure_future(self._stopping.wait())]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in tasks:
            task.cancel()
        for task in done:
            task.result()

    async def _drain(self, interrupted: bool) -> None:
        """Wait for the packets that are still under way."""
        wait = self._scenario.drain * self._scenario.time_scale
        if interrupted:
            wait = min(wait, _INTERRUPTED_DRAIN)
            self._flows_end = self.clock.now()
            self.recorder.end_at(self._flows_end)
            for peer in (self.radio, *self.nodes):
                peer.tell("end")
        deadline = time.monotonic() + wait
        self._stopping.clear()  # asking again cuts the wait short
        await self._ask_all(self.nodes, "report")
        while self.recorder.outstanding and not self._failure and not self._stopping.is_set():
            if (left := deadline - time.monotonic()) <= 0:
                break
            await self._unless_stopped(asyncio.sleep(min(REPORT_INTERVAL, left)))

    async def _ask_all(self, peers: Iterable[Peer], question: object) -> None:
        async def ask(peer: Peer) -> None:
            try:
                await peer.ask(question, PATIENCE)
            except TimeoutError:
                peer.fail("it hung")

        await asyncio.gather(*map(ask, peers))

    def _look_after(self) -> None:
        # Silence is counted in looks, not seconds: the supervisor itself may have been paused.
        for peer in (self.radio, *self.nodes, *self._captures):
            peer.silent_looks += 1
            if peer.silent_looks > PATIENCE / _SAVE_INTERVAL:
                peer.fail("it hung")
        self.recorder.convict_suspects(self.clock.now() - _SUSPECT_AGE)
        self._save()
        self._on_progress(self.summary)

    def _save(self) -> None:
        summary, began = None, time.monotonic()
        if began >= self._next_summary:
            summary = self.summarise()
            # A long run's summary takes a while, and must not take the nodes' processor.
            self._next_summary = began + 50 * (time.monotonic() - began)
        try:
            save(self.recorder, self.folder, summary, self.clock.now())
        except EmuError as error:
            self.abort(error)

    def _node_failed(self, node: int, reason: str, details: str) -> None:
        name = self.recorder.names[node]
        if not self.started.is_set():
            self.abort(EmuError(f"node {name} did not start: {reason}; try `sudo emu doctor`"))
            return
        with suppress(ProcessLookupError):
            os.kill(self.lab.nodes[node].pid, signal.SIGKILL)
        event = {"t": round(self.clock.now(), 6), "event": "node_failed", "node": node}
        self.recorder.note(event | {"reason": reason, "traceback": details})
        self.radio.tell("ask", None, Down(0.0, node))  # or its kernel would go on forwarding
        self._on_notice(f"node {name} failed: {reason}. The lab goes on without it")

    def _note_capture(self, report: Report) -> None:
        self._uncaptured = report.host_drops

    def _capture_failed(self, reason: str, _: str) -> None:
        self.abort(EmuError(f"the capture failed: {reason}"))

    def _radio_failed(self, reason: str, details: str) -> None:
        event = {"t": round(self.clock.now(), 6), "event": "radio_failed", "node": None}
        self.recorder.note(event | {"reason": reason, "traceback": details})
        self.abort(EmuError(f"the radio failed: {reason}"))

"""Leads a lab from start to finish, and keeps its results on disk meanwhile."""

import asyncio
import math
import os
import signal
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from emu.engines.live.lab import Lab
from emu.engines.live.processes.board import IDLE
from emu.engines.live.processes.channel import REPORT_INTERVAL
from emu.engines.live.processes.peer import LOOK_INTERVAL, Peer
from emu.errors import EMU, EmuError, listed, quoted
from emu.models.radio.changes import Down
from emu.results.folder import RunFolder
from emu.results.journal import Event
from emu.results.metrics.base import Summary
from emu.results.saving import Interims, save
from emu.results.summary import Results, Status
from emu.spec.programs import LOGS
from emu.spec.scenario import AUTO
from emu.spec.tasks import Task

# Real seconds.
PATIENCE = 10.0
_START_PATIENCE = 300.0
_HEAD_START, _HEAD_START_PER_PROCESS, _HEAD_START_PER_NODE = 0.03, 0.001, 0.0002
_INTERRUPTED_DRAIN = 1.0
# Scenario seconds after which a packet that entered netem, and was not seen again, is lost.
_SUSPECT_AGE = 30.0
_MOST_FAILURE_NOTICES = 3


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
        self.clock = lab.clock
        self.started = asyncio.Event()
        self.summary = recorder.summary("running", 0.0)
        self.groups = [
            Peer(child, self._take_news, partial(self._group_failed, number))
            for number, child in enumerate(lab.groups)
        ]
        self.radio = Peer(lab.radio, self._take_news, self._radio_failed)
        self._captures = (
            [Peer(lab.capture, self._take_news, self._capture_failed)] if lab.capture else []
        )
        self.launcher = Peer(lab.launcher, self._take_news, self._launcher_failed)
        self._everyone = [self.radio, *self.groups, *self._captures, self.launcher]
        for kind in ("node_down", "node_up"):
            recorder.subscribe(kind, self._pass_on_power, always=True)
        self._uncaptured = 0
        self._scenario = recorder.scenario
        self.watchers = [on_progress]
        self._on_notice = on_notice
        self._stopping = asyncio.Event()
        self._failure: EmuError | None = None
        self._flows_end = self._scenario.end
        self._interims = Interims()
        self._has_ended = False
        self._failure_notices = 0

    def peer_of(self, node: int) -> Peer:
        return self.groups[self.lab.group_of[node]]

    def stop(self) -> None:
        self._stopping.set()

    def abort(self, failure: EmuError) -> None:
        self._failure = self._failure or failure
        self.stop()

    def summarise(self, status: Status = "running") -> Summary:
        if self._scenario.time_scale == AUTO and not self._has_ended:
            self.recorder.time_scale = round(self.clock.mean_scale(), 3)
        self.summary = self.recorder.summary(status, min(self.clock.now(), self._flows_end))
        return self.summary

    async def run(self) -> Summary:
        end, looking = self._scenario.end, asyncio.create_task(self._keep_looking())
        await self._unless_stopped(self._until(end))
        interrupted = self.clock.now() < end
        self.summarise()
        self._has_ended = True
        await self._drain(interrupted)
        for number in await self._ask_all(self.groups, "finish"):
            self.recorder.silent.update(self.lab.nodes_in(number))
        self.lab.announce_end()
        await self._ask_all([self.launcher], "finish")
        await self._ask_all([self.radio, *self._captures], None)
        if not looking.cancel():
            looking.result()
        if self._uncaptured:
            missed = {"event": "capture_incomplete", "node": None, "missed": self._uncaptured}
            self.recorder.note({"t": round(self.clock.now(), 6), **missed})
            self._on_notice(f"the capture missed {self._uncaptured} frames; raise time_scale")
        self.recorder.offer_unsent(self._flows_end)
        self.recorder.convict_suspects(math.inf)
        status: Status = "interrupted" if interrupted and end < math.inf else "complete"
        self.summarise("failed" if self._failure else status)
        if self._failure is not None:
            self.summary["error"] = str(self._failure)
        save(self.recorder, self.folder, self.summary, self.clock.now())
        await self._ask_all(self.groups, "close")
        if self._failure is not None:
            raise self._failure
        return self.summary

    async def start(self, until_watched: Callable[[], Awaitable[None]] | None = None) -> bool:
        """Time 0 waits for `until_watched`. False if the lab was stopped before it began."""
        await self._unless_stopped(self._until_ready([*self.groups, *self._captures]))
        if until_watched is not None and not self._stopping.is_set():
            await self._unless_stopped(until_watched())
        if not self._stopping.is_set():
            self.radio.tell("wire")
            await self._unless_stopped(self._until_ready([self.radio]))
        if not self._stopping.is_set():
            await self._ask_all(self.groups, "connect", _START_PATIENCE)
        if not self._stopping.is_set():
            await self._ask_all([self.launcher], "launch", _START_PATIENCE)
            if self._stopping.is_set():
                await self._ask_all([self.launcher], "finish")
                if self._scenario.runs_commands:
                    self.folder.keep()
        if self._failure is not None:
            raise self._failure
        if self._stopping.is_set():
            return False
        # For every child to hear of it.
        head_start = _HEAD_START_PER_PROCESS * len(self.groups) + _HEAD_START
        self.clock.start_in(head_start + _HEAD_START_PER_NODE * len(self._scenario.nodes))
        for peer in self._everyone:
            peer.tell("start")
        self.started.set()
        await asyncio.sleep(self.clock.real_seconds_to(0))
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

    async def _until(self, time: float) -> None:
        while left := self.clock.real_seconds_to(time):
            await asyncio.sleep(min(max(left, 0.001), LOOK_INTERVAL))

    async def _drain(self, interrupted: bool) -> None:
        """Wait for the packets that are still under way, or overdue."""
        deadline = math.inf
        if interrupted:
            deadline, self._flows_end = time.monotonic() + _INTERRUPTED_DRAIN, self.clock.now()
            self.recorder.end_at(self._flows_end)
            self.radio.tell("end")
            for peer in self.groups:
                peer.tell("end", self._flows_end)
        self._stopping.clear()  # asking again cuts the wait short
        end = self._flows_end + self._scenario.drain
        while not self._failure and not self._stopping.is_set():
            left = min(self.clock.real_seconds_to(end), deadline - time.monotonic())
            if left <= 0:
                return
            silent = await self._ask_all(self.groups, "report", left)
            if not silent and not self.recorder.awaits_packets(self._flows_end):
                return
            await self._unless_stopped(asyncio.sleep(min(REPORT_INTERVAL, left)))

    async def _ask_all(
        self, peers: Sequence[Peer], question: object, patience: float = PATIENCE
    ) -> list[int]:
        """The places of those that gave no answer in time, and have not failed."""
        answers = [peer.ask(question, patience) for peer in peers]
        outcomes = await asyncio.gather(*answers, return_exceptions=True)
        return [n for n, outcome in enumerate(outcomes) if outcome and not peers[n].failed]

    async def _keep_looking(self) -> None:
        while True:
            for peer in self._everyone:
                peer.look_after()
            self.recorder.convict_suspects(self.clock.now() - _SUSPECT_AGE)
            self._save()
            for watcher in self.watchers:
                watcher(self.summary)
            await asyncio.sleep(LOOK_INTERVAL)

    def _save(self) -> None:
        summary = self._interims.if_due(self.summarise)
        try:
            save(self.recorder, self.folder, summary, self.clock.now())
        except EmuError as error:
            self.abort(error)

    def _take_news(self, message: tuple[Any, ...]) -> None:
        match message:
            case ("reports", reports):
                self.recorder.absorb(*reports)
            case ("node_failed", node, reason, details):
                self._nodes_failed([node], reason, details)
            case ("program_failed", task, code, words):
                self._program_failed(
                    task, f"ended with exit code {code}" + f" ({words})" * bool(words)
                )
            case ("printed", line):
                self._on_notice(line)
            case ("missed", frames):
                self._uncaptured = frames

    def _pass_on_power(self, event: Event) -> None:
        self.launcher.tell("power", event["node"], event["event"] == "node_up", event["t"])

    def _program_failed(self, task: Task, fate: str) -> None:
        name = self.recorder.names[task.node]
        if task.number is not None:
            self._notify(f"{quoted(task.command)} in {name} {fate}; see {LOGS}/{task.log}")
        elif self.started.is_set():
            self._nodes_failed([task.node], f"its router {fate}", "")
        else:
            log = self.folder.path / LOGS / task.log
            self.abort(EmuError(f"the router of {name} {fate}, but must keep running; see {log}"))

    def _group_failed(self, group: int, reason: str, details: str) -> None:
        nodes = [node for node in self.lab.nodes_in(group) if node not in self.recorder.failed]
        if not self.started.is_set():
            self.abort(
                EmuError(f"{self._named(nodes)} did not start: {reason}; try `{EMU} doctor`")
            )
            return
        with suppress(ProcessLookupError):
            os.kill(self.groups[group].pid, signal.SIGKILL)
        self.lab.board.write_off(group)
        if len(nodes) > 1 and (culprit := int(self.lab.board.serving[group])) != IDLE:
            name = self.recorder.names[culprit]
            reason += f" in the code of {name}; `processes: each` keeps nodes apart"
        self._nodes_failed(nodes, reason, details)

    def _nodes_failed(self, nodes: list[int], reason: str, details: str) -> None:
        event = {"t": round(self.clock.now(), 6), "event": "node_failed"}
        for node in nodes:
            self.recorder.note(event | {"node": node, "reason": reason, "traceback": details})
        self.radio.tell(
            "apply", [Down(0.0, node) for node in nodes]
        )  # or they would go on forwarding
        if nodes:
            self._notify(f"{self._named(nodes)} failed: {reason}. The lab goes on")

    def _notify(self, failure: str) -> None:
        self._failure_notices += 1
        if self._failure_notices <= _MOST_FAILURE_NOTICES:
            self._on_notice(failure)
        elif self._failure_notices == _MOST_FAILURE_NOTICES + 1:
            self._on_notice("more nodes or programs fail; events.jsonl has each")

    def _named(self, nodes: list[int]) -> str:
        names = [self.recorder.names[node] for node in nodes]
        return f"node{'s' * (len(nodes) > 1)} {listed(names)}"

    def _launcher_failed(self, reason: str, _: str) -> None:
        self.abort(EmuError(f"the process that runs programs failed: {reason}"))

    def _capture_failed(self, reason: str, _: str) -> None:
        self.abort(EmuError(f"the capture failed: {reason}"))

    def _radio_failed(self, reason: str, details: str) -> None:
        event = {"t": round(self.clock.now(), 6), "event": "radio_failed", "node": None}
        self.recorder.note(event | {"reason": reason, "traceback": details})
        self.abort(EmuError(f"the radio failed: {reason}"))

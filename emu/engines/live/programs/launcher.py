"""The process that starts a lab's programs, and stops them with their nodes and at the end."""

import math
import os
import select
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from emu.engines.live.clock import LabClock
from emu.engines.live.control.registry import Entry
from emu.engines.live.processes.channel import REPORT_INTERVAL, Channel
from emu.engines.live.programs import census, machine
from emu.engines.live.programs.installed import search_path
from emu.models.radio.changes import Down
from emu.results.journal import ReportJournal
from emu.results.ownership import create_file
from emu.spec.scenario import Scenario
from emu.spec.tasks import Task, tasks_of
from emu_daemon.host import Clock

GRACE = 2.0  # real seconds between SIGTERM and SIGKILL
_LOOK, _QUIET_LOOKS, _LONGEST_SETTLING = 0.02, 3, 5.0
_CANNOT_RUN = 126
_LAST_WORDS = 300
_ROUNDING = 1e-6  # of an event's time


class Setting(NamedTuple):
    clock: LabClock
    networks: Sequence[int]  # each node's namespace
    entry: Entry
    logs: int | None  # their folder
    out: str


@dataclass
class _Job:
    task: Task
    is_due: bool = True  # to be started once its time has come and its node is up
    log: int | None = None
    process: "subprocess.Popen[bytes] | None" = None
    family: int | None = None  # a descriptor, or the namespace's number might be used again
    kill_at: float | None = None

    @property
    def tag(self) -> int:
        return -1 if self.family is None else os.fstat(self.family).st_ino


def run_launcher(scenario: Scenario, channel: Channel, setting: Setting) -> None:
    with channel.reporting_failure():
        _Launcher(scenario, channel, setting).serve()


class _Launcher:
    def __init__(self, scenario: Scenario, channel: Channel, setting: Setting) -> None:
        self._channel, self._setting = channel, setting
        self._names = [node.name for node in scenario.nodes]
        self._journal = ReportJournal(None, cast(Clock, setting.clock))  # it sets no timer
        self._jobs = [_Job(task) for task in tasks_of(scenario)]
        self._off = set(scenario.absent_at_first)
        self._on_since: dict[int, float] = {}
        self._downs = [change for change in scenario.changes if isinstance(change, Down)]
        self._mounts: dict[int, int] = {}
        self._folder = machine.working_folder()
        self._has_begun = False

    def serve(self) -> None:
        """Until the supervisor ends this process."""
        children, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(writer)
        sources = select.poll()
        for source in (self._channel, children):
            sources.register(source, select.POLLIN)
        self._channel.send("ready")
        while True:
            if children in dict(sources.poll(1000 * self._seconds_to_wait())):
                os.read(children, 4096)
            for order in self._channel.waiting(64):
                self._obey(order)
            self._look()

    def _obey(self, order: tuple[object, ...]) -> None:
        match order:
            case ("start",):
                self._has_begun = True
            case ("power", int(node), True, int(since) | float(since)):
                self._off.discard(node)
                self._on_since[node] = since
            case ("power", int(node), False, _):
                self._switch_off(node)
            case ("ask", number, "launch"):
                self._launch()
                self._channel.send("answer", number, None)
            case ("ask", number, "finish"):
                self._finish()
                self._channel.send("answer", number, None)
            case ("ask", number, ("mounts", int(node))):
                self._channel.send("answer", number, self._mounts_or_problem(node))

    def _seconds_to_wait(self) -> float:
        clock, wait = self._setting.clock, REPORT_INTERVAL
        for job in self._jobs if self._has_begun else ():
            when = (job.task.start or 0) if job.is_due else job.task.stop
            if job.kill_at is not None:
                wait = min(wait, 5 * _LOOK)
            elif clock.now() < when < math.inf:
                wait = min(wait, max(0.001, clock.real_seconds_to(when)))
        return wait

    def _look(self) -> None:
        now = self._setting.clock.now()
        families = census.programs() if any(job.kill_at for job in self._jobs) else {}
        for job in self._jobs:
            self._reap(job)
            task = job.task
            if job.kill_at is not None:
                self._see_it_gone(job, families.get(job.tag, []))
            elif self._has_begun and now >= task.stop:
                job.is_due = False
                self._stop([job])
            elif self._has_begun and job.is_due and now >= (task.start or 0):
                self._start(job)
        self._channel.send_reports([self._journal.take()])

    def _launch(self) -> None:
        """Time 0 waits until they have nothing more to do, so that a server listens by then."""
        for job in (early := [job for job in self._jobs if job.task.start is None]):
            self._start(job)
            self._channel.send_reports([self._journal.take()])
        deadline, quiet = time.monotonic() + _LONGEST_SETTLING, 0
        while early and quiet < _QUIET_LOOKS and time.monotonic() < deadline:
            time.sleep(_LOOK)
            everyone = (process for family in census.programs().values() for process in family)
            quiet = 0 if any(map(census.is_busy, everyone)) else quiet + 1
        self._look()

    def _mounts_or_problem(self, node: int) -> int | str:
        try:
            if node not in self._mounts:
                network = self._setting.networks[node]
                self._mounts[node] = machine.new_mounts(network, self._setting.entry)
        except OSError as error:
            return str(error.strerror)
        return self._mounts[node]

    def _is_off(self, node: int) -> bool:
        """The news of a planned switching off comes by two other processes, and may be late."""
        since, now = self._on_since.get(node, -math.inf) + _ROUNDING, self._setting.clock.now()
        return node in self._off or any(
            down.node == node and since < down.at <= now for down in self._downs
        )

    def _start(self, job: _Job) -> None:
        task, logs = job.task, self._setting.logs
        if self._is_off(task.node):
            return
        if job.log is None and logs is not None:
            with create_file(logs, task.log, append=True) as file:
                job.log = os.dup(file.fileno())
        job.is_due = False
        self._record("program_start", task)
        try:
            self._spawn(job)
        except (OSError, subprocess.SubprocessError) as error:
            os.write(job.log or 2, f"emu: cannot start it: {error}\n".encode())
            self._record_end(job, _CANNOT_RUN)

    def _spawn(self, job: _Job) -> None:
        node, name = job.task.node, self._names[job.task.node]
        if isinstance(mounts := self._mounts_or_problem(node), str):
            raise OSError(mounts)
        ours, theirs = Channel.pair()

        def settle() -> None:
            machine.settle(name, self._setting.networks[node], mounts, self._folder)
            theirs.send_descriptor(os.open("/proc/self/ns/uts", os.O_RDONLY))

        own = {"PATH": search_path(), "EMU_NODE": name, "EMU_OUT": self._setting.out}
        with ours.socket, theirs.socket:
            # bash becomes a lone command, so the exit code is that command's own.
            job.process = subprocess.Popen(
                [shutil.which("bash") or "/bin/sh", "-c", job.task.command],
                stdout=job.log,
                stderr=subprocess.STDOUT,
                env=machine.environment(self._setting.entry) | own,
                start_new_session=True,
                preexec_fn=settle,
            )
            job.family = ours.receive_descriptor()

    def _reap(self, job: _Job) -> None:
        if job.process is not None and (code := job.process.poll()) is not None:
            job.process = None
            self._record_end(job, code if code >= 0 else 128 - code)

    def _record_end(self, job: _Job, code: int) -> None:
        stopped = job.kill_at is not None
        self._record("program_exit", job.task, exit_code=code, stopped=stopped)
        lives_on = not stopped and job.tag in census.programs()
        if not stopped and (code or (job.task.number is None and not lives_on)):
            self._channel.send("program_failed", job.task, code, self._last_words(job))

    def _last_words(self, job: _Job) -> str:
        if job.log is None:
            return ""
        tail = os.pread(job.log, _LAST_WORDS, max(0, os.fstat(job.log).st_size - _LAST_WORDS))
        line = tail.decode(errors="replace").strip().rpartition("\n")[2]
        return "".join(filter(str.isprintable, line))

    def _record(self, event: str, task: Task, **details: object) -> None:
        self._journal.record(event, node=task.node, program=task.number, **details)

    def _switch_off(self, node: int) -> None:
        """What was running starts again with the node, which then has an empty /run."""
        self._off.add(node)
        for job in self._stop([job for job in self._jobs if job.task.node == node]):
            job.is_due = True
        if node in self._mounts:
            os.close(self._mounts.pop(node))

    def _stop(self, jobs: list[_Job]) -> list[_Job]:
        """Returns those that were running."""
        started = [job for job in jobs if job.family is not None and job.kill_at is None]
        families = census.programs() if started else {}
        running = [job for job in started if job.tag in families]
        for job in started:
            self._reap(job)
            job.kill_at = time.monotonic() + GRACE
            census.send(signal.SIGTERM, families.get(job.tag, []))
        return running

    def _see_it_gone(self, job: _Job, family: list[str]) -> None:
        if family and time.monotonic() > (job.kill_at or 0):
            census.send(signal.SIGKILL, family)
        elif not family and job.process is None and job.family is not None:
            os.close(job.family)
            job.family = job.kill_at = None

    def _finish(self) -> None:
        """Those of `emu exec` too."""
        self._has_begun = False
        for job in self._jobs:
            self._reap(job)
            job.kill_at = math.inf
        for number in (signal.SIGTERM, signal.SIGKILL):
            families, deadline = census.programs(), time.monotonic() + GRACE
            for family in families.values():
                census.send(number, family)
            while families and time.monotonic() < deadline:
                time.sleep(_LOOK)
                families = census.programs()
        for job in self._jobs:
            if job.process is not None:
                job.process.kill()
                job.process.wait()
            self._reap(job)
        self._jobs.clear()
        self._look()

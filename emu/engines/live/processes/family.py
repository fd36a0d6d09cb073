"""The lab's processes. They share a PID namespace, so the kernel ends them all together.

Its first process only waits for the supervisor's end of a pipe to close. However the supervisor
ends, that process follows, and with it every node and every program started in one.
"""

import gc
import os
import resource
import signal
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, TypeVar

from emu.engines.live.kernel import syscalls
from emu.engines.live.processes.channel import Channel

T = TypeVar("T")

_PATIENCE = 10.0  # seconds for killed processes to go


class Child(NamedTuple):
    pid: int
    channel: Channel


def activity_of(pid: int) -> tuple[bool, float]:
    """Whether it wants a processor, and for how many seconds it has had one."""
    with open(f"/proc/{pid}/stat", "rb") as file:
        state, *fields = file.read().rpartition(b")")[2].split()
    return state in (b"R", b"D"), (int(fields[10]) + int(fields[11])) / os.sysconf("SC_CLK_TCK")


def raise_open_file_limit(needed: int) -> int:
    """Returns the limit that it could get."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft < needed:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, max(needed, hard)))
        except ValueError:
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


def detach_from_terminal() -> None:
    os.setsid()
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(nowhere, standard)


class Processes:
    def __init__(self) -> None:
        self.namespace = -1
        self._children: list[int] = []
        self._lifeline = -1

    def start(self, forks: Callable[[], T]) -> T:
        """Only `forks` may call `fork`. This process must have no other thread yet."""

        def inside() -> T:
            if self.namespace >= 0:
                syscalls.enter(self.namespace)
            else:
                syscalls.unshare(syscalls.NEW_PIDS)
                waiting_end, self._lifeline = os.pipe()
                self.fork("emu lab", lambda: _wait_for_supervisor(waiting_end), [waiting_end])
                os.close(waiting_end)
                self.namespace = syscalls.open_namespace("pid_for_children")
            return forks()

        gc.freeze()  # or the children's collectors would copy every page they share
        return syscalls.apart(inside)

    def fork(self, name: str, main: Callable[[], None], keep: Collection[int]) -> int:
        """Run `main` in a child that has only the descriptors in `keep`."""
        pid = os.fork()
        if pid == 0:
            code = 1
            try:
                detach_from_terminal()
                for below, above in pairwise([2, *sorted(keep), os.sysconf("SC_OPEN_MAX")]):
                    os.closerange(below + 1, above)
                signal.pthread_sigmask(signal.SIG_SETMASK, ())
                syscalls.name_this_process(name)
                main()
                code = 0
            finally:
                os._exit(code)
        self._children.append(pid)
        return pid

    def end_all(self) -> None:
        # No child is reaped before this, so each id is still ours.
        for pid in self._children:
            os.kill(pid, signal.SIGKILL)
        deadline = time.monotonic() + _PATIENCE
        for pid in reversed(self._children):  # the first cannot go before the others
            with suppress(ChildProcessError):
                while os.waitpid(pid, os.WNOHANG)[0] == 0 and time.monotonic() < deadline:
                    time.sleep(0.002)
        self._children.clear()
        for descriptor in (self._lifeline, self.namespace):
            if descriptor >= 0:
                os.close(descriptor)
        self._lifeline = self.namespace = -1
        gc.unfreeze()


def _wait_for_supervisor(lifeline: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # reaps programs that put themselves behind
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.read(lifeline, 1)

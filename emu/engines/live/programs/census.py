"""Finds the processes of a lab's programs, however they forked or put themselves behind."""

import os
import signal
from collections import defaultdict
from contextlib import suppress


def _namespace(process: str, kind: str) -> int:
    return os.stat(f"/proc/{process}/ns/{kind}").st_ino


def programs() -> dict[int, list[str]]:
    """Their ids in the host's /proc, by the namespace that each program's family shares."""
    lab, own, found = _namespace("self", "pid"), _namespace("self", "uts"), defaultdict(list)
    for process in filter(str.isdecimal, os.listdir("/proc")):
        with suppress(OSError):  # it has ended, or is another user's
            if _namespace(process, "pid") == lab and (tag := _namespace(process, "uts")) != own:
                found[tag].append(process)
    return found


def send(number: signal.Signals, processes: list[str]) -> None:
    """The kernel refuses this for any process outside the lab, should an id be used again."""
    for process in processes:
        with suppress(OSError):
            descriptor = os.open(f"/proc/{process}", os.O_RDONLY)
            try:
                signal.pidfd_send_signal(descriptor, number)
            finally:
                os.close(descriptor)


def is_busy(process: str) -> bool:
    with suppress(OSError), open(f"/proc/{process}/stat", "rb") as file:
        return file.read().rpartition(b")")[2].split()[0] in (b"R", b"D")
    return False

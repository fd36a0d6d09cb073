"""Namespace and mount calls that Python 3.11 lacks."""

import ctypes
import os
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

NEW_MOUNTS, NEW_HOSTNAME, NEW_PIDS, NEW_NETWORK = 0x20000, 0x4000000, 0x20000000, 0x40000000
NEW_USERS = 0x10000000
MOUNT_BIND, MOUNT_RECURSIVE, MOUNT_SLAVE = 0x1000, 0x4000, 0x80000

_SET_PARENT_DEATH_SIGNAL, _SET_NAME = 1, 15
_libc = ctypes.CDLL(None, use_errno=True)


def _call(name: str, *arguments: object) -> None:
    if getattr(_libc, name)(*arguments) != 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")


def unshare(kinds: int) -> None:
    _call("unshare", kinds)


def enter(namespace: int) -> None:
    _call("setns", namespace, 0)


def mount(
    source: str, target: str, kind: str | None = None, flags: int = 0, options: str = ""
) -> None:
    paths, encoded = (os.fsencode(source), os.fsencode(target)), kind.encode() if kind else None
    _call("mount", *paths, encoded, ctypes.c_ulong(flags), options.encode() or None)


def keep_mounts_to_ourselves() -> None:
    """After this, no mount of this process reaches the host."""
    unshare(NEW_MOUNTS)
    mount("none", "/", flags=MOUNT_RECURSIVE | MOUNT_SLAVE)


def die_with_parent() -> None:
    _call("prctl", _SET_PARENT_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL), 0, 0, 0)


def name_this_process(name: str) -> None:
    _call("prctl", _SET_NAME, name.encode(), 0, 0, 0)


def open_namespace(kind: str, process: int | str = "thread-self") -> int:
    return os.open(f"/proc/{process}/ns/{kind}", os.O_RDONLY)


def apart(work: Callable[[], T]) -> T:
    """Whatever network or PID namespace it enters, the caller stays where it is. A thread does the
    work, since only the host's root could return to the host's namespaces."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def new_network_namespace() -> int:
    """The thread is in it afterwards. It has no name, so it is gone as soon as no descriptor or
    process holds it."""
    unshare(NEW_NETWORK)
    return open_namespace("net")


def take_real_time_priority() -> None:
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))


def wait_for_turns() -> None:
    """One broadcast wakes many nodes. They finish sooner if they do not interrupt each other."""
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))

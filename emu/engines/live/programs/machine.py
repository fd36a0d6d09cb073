"""What a program sees of its node: a host name, /run, /proc, /sys and /etc/hosts."""

import os
import socket
from contextlib import suppress
from pathlib import Path

from emu.engines.live.control.registry import HOME_VARIABLE, Entry
from emu.engines.live.kernel import syscalls
from emu.spec.names import ascii_name
from emu_daemon.wire.addresses import dotted


def write_hosts(path: Path, addresses: dict[str, int]) -> None:
    lines = [
        f"{dotted(address)} {' '.join(dict.fromkeys([name, ascii_name(name)]))}\n"
        for name, address in addresses.items()
    ]
    path.write_text("".join(lines) + "127.0.0.1 localhost\n::1 localhost\n", encoding="utf-8")
    path.chmod(0o644)  # for programs that give up root


def new_mounts(network: int, lab: Entry) -> int:
    """A mount namespace that lasts as long as its descriptor, or a program in it.

    The caller must be in the lab's PID namespace, have one thread, and not need its own network
    or working folder afterwards.
    """
    home, own = syscalls.open_namespace("mnt"), os.open("/proc/self", os.O_PATH)
    try:
        syscalls.enter(network)
        syscalls.keep_mounts_to_ourselves()
        syscalls.mount(str(lab.hosts), "/etc/hosts", flags=syscalls.MOUNT_BIND)
        _mount_run(lab.folder.parent)
        for kind, target in (("sysfs", "/sys"), ("proc", "/proc")):
            with suppress(PermissionError):  # some containers forbid it
                syscalls.mount(kind, target, kind)
        return os.open("ns/mnt", os.O_RDONLY, dir_fd=own)
    finally:
        syscalls.enter(home)
        os.close(home)
        os.close(own)


def _mount_run(registry: Path) -> None:
    """The folder of running labs stays, so that `emu` works in a node too."""
    os.chdir(registry)
    syscalls.mount("tmpfs", "/run", "tmpfs", options="mode=755")
    Path("/run/lock").mkdir()
    Path("/run/lock").chmod(0o1777)
    registry.mkdir(parents=True, exist_ok=True)
    syscalls.mount(".", str(registry), flags=syscalls.MOUNT_BIND)


def settle(name: str, network: int, mounts: int, folder: str) -> None:
    """For a new process. Its descendants are known by the host name's namespace that it gets."""
    syscalls.enter(network)
    syscalls.enter(mounts)
    syscalls.unshare(syscalls.NEW_HOSTNAME)
    socket.sethostname(name)
    with suppress(OSError):  # it is gone, or was under /run
        os.chdir(folder)


def working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:
        return "/"


def environment(lab: Entry) -> dict[str, str]:
    """No proxy can be reached from a node."""
    return os.environ | {"no_proxy": "*", "NO_PROXY": "*", HOME_VARIABLE: str(lab.folder.parent)}

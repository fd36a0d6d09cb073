"""Runs a program inside a node."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from emu.engines.live.control import client
from emu.engines.live.control.registry import Entry
from emu.engines.live.kernel import syscalls
from emu.errors import EmuError, quoted
from emu_daemon.wire.addresses import dotted

NOT_EXECUTABLE, NOT_FOUND = 126, 127


def write_hosts(path: Path, addresses: dict[str, int]) -> None:
    lines = [f"{dotted(address)} {name}\n" for name, address in addresses.items()]
    path.write_text("".join(lines) + "127.0.0.1 localhost\n::1 localhost\n", encoding="utf-8")
    path.chmod(0o644)  # for programs that give up root


def run_in_node(lab: Entry, node: str, command: Sequence[str]) -> int:
    """Returns its exit code, as a shell would. The program ends with the lab at the latest."""
    name, (pids, network) = client.ask_for_descriptors(lab, "enter", node=node)
    try:
        with syscalls.returning_to("pid"):
            syscalls.enter(pids)
            program = subprocess.Popen(
                command, preexec_fn=lambda: _settle(name, network, lab.hosts)
            )
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        print(f"emu: cannot run {quoted(command[0])}: {error.strerror}", file=sys.stderr)
        return NOT_EXECUTABLE if isinstance(error, PermissionError) else NOT_FOUND
    except (OSError, subprocess.SubprocessError) as error:
        raise EmuError(f"cannot run {quoted(command[0])} in {name}: {error}") from None
    finally:
        os.close(pids)
        os.close(network)
    return _wait_for(program)


def _settle(name: str, network: int, hosts: Path) -> None:
    syscalls.die_with_parent()
    syscalls.enter(network)
    syscalls.unshare(syscalls.NEW_HOSTNAME)
    syscalls.keep_mounts_to_ourselves()
    syscalls.mount(str(hosts), "/etc/hosts", flags=syscalls.MOUNT_BIND)
    for kind, target in (("proc", "/proc"), ("sysfs", "/sys")):
        with suppress(PermissionError):  # some containers forbid it
            syscalls.mount(kind, target, kind)
    socket.sethostname(name)


def _wait_for(program: "subprocess.Popen[bytes]") -> int:
    passed_on = {signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGHUP}
    signal.pthread_sigmask(signal.SIG_BLOCK, {*passed_on, signal.SIGCHLD})
    while program.poll() is None:
        received = signal.sigwaitinfo({*passed_on, signal.SIGCHLD})
        # The terminal's own signals, which have no sender, reach the program anyway.
        if received.si_signo in passed_on and received.si_code <= 0:
            program.send_signal(received.si_signo)
    return program.returncode if program.returncode >= 0 else 128 - program.returncode

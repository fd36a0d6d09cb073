"""Runs a program inside a node."""

import os
import select
import signal
import subprocess
import sys
import termios
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from emu.engines.live.control import client
from emu.engines.live.control.registry import Entry
from emu.engines.live.kernel import syscalls, users
from emu.engines.live.programs import machine
from emu.errors import EmuError, quoted

NOT_EXECUTABLE, NOT_FOUND = 126, 127


def run_in_node(lab: Entry, node: str, command: Sequence[str]) -> int:
    """Returns its exit code, as a shell would. The program ends with the lab at the latest."""
    name, (pids, network, ending, mounts) = client.ask_for_descriptors(lab, "enter", node=node)
    folder = machine.working_folder()

    def settle() -> None:
        syscalls.die_with_parent()
        machine.settle(name, network, mounts, folder)

    with _terminal_restored():
        try:
            users.join_owner_of(pids)
            syscalls.enter(pids)
            program = subprocess.Popen(command, env=machine.environment(lab), preexec_fn=settle)
        except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
            print(f"emu: cannot run {quoted(command[0])}: {error.strerror}", file=sys.stderr)
            return NOT_EXECUTABLE if isinstance(error, PermissionError) else NOT_FOUND
        except (OSError, subprocess.SubprocessError) as error:
            raise EmuError(f"cannot run {quoted(command[0])} in {name}: {error}") from None
        finally:
            for descriptor in (pids, network, mounts):
                os.close(descriptor)
        code = _wait_for(program)
    if select.select([ending], [], [], 0)[0]:
        print(f"emu: the lab has ended, and {quoted(command[0])} with it", file=sys.stderr)
    return code


@contextmanager
def _terminal_restored() -> Iterator[None]:
    """A shell that is killed leaves its own settings, and itself in the foreground."""
    saved = None
    with suppress(OSError, termios.error):
        if os.tcgetpgrp(0) == os.getpgrp():
            saved = termios.tcgetattr(0)
    try:
        yield
    finally:
        if saved is not None:
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTOU})
            with suppress(OSError, termios.error):
                os.tcsetpgrp(0, os.getpgrp())
                termios.tcsetattr(0, termios.TCSADRAIN, saved)


def _wait_for(program: "subprocess.Popen[bytes]") -> int:
    passed_on = {signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGHUP}
    signal.pthread_sigmask(signal.SIG_BLOCK, {*passed_on, signal.SIGCHLD})
    while program.poll() is None:
        received = signal.sigwaitinfo({*passed_on, signal.SIGCHLD})
        # The terminal's own signals, which have no sender, reach the program anyway.
        if received.si_signo in passed_on and received.si_code <= 0:
            program.send_signal(received.si_signo)
    return program.returncode if program.returncode >= 0 else 128 - program.returncode

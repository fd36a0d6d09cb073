"""Opens Wireshark on a stream."""

import os
import pwd
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from emu.errors import EmuError
from emu.results.capture.dissector import DISSECTOR, dissector
from emu.results.ownership import sudo_user

_FAILURE_PATIENCE = 0.5  # seconds


@contextmanager
def wireshark_input() -> Iterator[int]:
    """The window outlives the block, and Ctrl-C, so that the frames can still be read."""
    program = shutil.which("wireshark")
    if program is None:
        raise EmuError(
            "Wireshark is not installed; run `sudo apt install wireshark`, or use --out FILE"
        )
    script = os.memfd_create(DISSECTOR)
    os.write(script, dissector())
    command = [program, "-k", "-i", "-", "-X", f"lua_script:/dev/fd/{script}"]
    try:
        window = subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=[script], process_group=0, **_as_user()
        )
    except OSError as error:
        raise EmuError(f"cannot run {program} ({error.strerror}); use --out FILE") from None
    finally:
        os.close(script)
    assert window.stdin is not None
    with window.stdin:
        yield window.stdin.fileno()
    with suppress(subprocess.TimeoutExpired):
        if window.wait(_FAILURE_PATIENCE) != 0:
            raise EmuError("Wireshark failed; without a display, use --out FILE")


def _as_user() -> dict[str, Any]:
    """The display is that user's, and no dissector should run as root."""
    if (owner := sudo_user()) is None:
        return {}
    user, group = owner[0], owner[1] if owner[1] >= 0 else owner[0]
    environment, groups = dict(os.environ), []
    with suppress(KeyError):
        account = pwd.getpwuid(user)
        environment |= {"HOME": account.pw_dir, "USER": account.pw_name}
        groups = os.getgrouplist(account.pw_name, group)
    if os.path.isdir(runtime := f"/run/user/{user}"):  # where Wayland's socket is
        environment["XDG_RUNTIME_DIR"] = runtime
    return {"user": user, "group": group, "extra_groups": groups, "env": environment}

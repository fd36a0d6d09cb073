"""User namespaces, in which an ordinary user is root over a lab and over nothing else."""

import errno
import fcntl
import os
from pathlib import Path

from emu.engines.live.kernel import syscalls

_GET_OWNER = 0xB701
_OTHERWISE = "run emu with sudo"
# Each setting that can forbid them, with the value that does, the cause and the cure.
_SWITCHES = (
    ("kernel.apparmor_restrict_unprivileged_userns", "1", "AppArmor restricts them", 0),
    ("kernel.unprivileged_userns_clone", "0", "they are switched off", 1),
    ("user.max_user_namespaces", "0", "they are limited to none", 10_000),
)


def is_needed() -> bool:
    return os.geteuid() != 0


def become_root() -> None:
    """The mounts are its own too, or it could not return to them."""
    user, group = os.geteuid(), os.getegid()
    try:
        syscalls.unshare(syscalls.NEW_USERS | syscalls.NEW_MOUNTS)
    except OSError as error:
        if error.errno == errno.EINVAL and len(os.listdir("/proc/self/task")) > 1:
            raise OSError(error.errno, f"a plug-in has started threads; {_OTHERWISE}") from None
        raise
    for name, text in (
        ("setgroups", "deny"),
        ("uid_map", f"0 {user} 1"),
        ("gid_map", f"0 {group} 1"),
    ):
        Path("/proc/self", name).write_text(text)
    os.environ.pop("SUDO_UID", None)  # as after `sudo -u`; files are the user's own already


def join_owner_of(namespace: int) -> None:
    """For good, and only if that is another than the caller's."""
    owner = fcntl.ioctl(namespace, _GET_OWNER)
    try:
        if os.fstat(owner).st_ino != os.stat("/proc/self/ns/user").st_ino:
            syscalls.enter(owner)
    finally:
        os.close(owner)


def how_to_allow(settings: Path = Path("/proc/sys")) -> str:
    for name, forbidding, cause, cure in _SWITCHES:
        path = settings / name.replace(".", "/")
        if path.exists() and path.read_text().strip() == forbidding:
            return f"{cause}; {_OTHERWISE}, or allow them with `sudo sysctl {name}={cure}`"
    return f"a container, a chroot or a security policy forbids them; {_OTHERWISE}"

"""What root writes for a user goes to the user behind sudo."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_SEARCH = getattr(os, "O_PATH", os.O_RDONLY) | os.O_DIRECTORY


def sudo_user() -> tuple[int, int] | None:
    user, group = os.environ.get("SUDO_UID", ""), os.environ.get("SUDO_GID", "")
    if user.isdecimal() and os.geteuid() == 0:
        return int(user), int(group) if group.isdecimal() else -1
    return None


def hand_over(descriptor: int) -> None:
    if owner := sudo_user():
        with suppress(PermissionError):  # a file system without owners
            os.fchown(descriptor, *owner)


def open_folder(path: Path, made: list[Path] | None = None) -> int:
    """Make it if need be, and note in `made` each folder that is new. It follows no link but
    the user's own and root's."""
    path = path.absolute()
    descriptor = os.open(path.anchor, _SEARCH)
    try:
        for step in (*reversed(path.parents), path)[1:]:
            below = _step_into(descriptor, step, made if made is not None else [])
            os.close(descriptor)
            descriptor = below
        return os.open(".", os.O_RDONLY, dir_fd=descriptor)
    finally:
        os.close(descriptor)


def _step_into(parent: int, path: Path, made: list[Path]) -> int:
    try:
        found = os.lstat(path.name, dir_fd=parent)
    except FileNotFoundError:
        with suppress(FileExistsError):
            os.mkdir(path.name, dir_fd=parent)
            made.append(path)
            descriptor = os.open(
                path.name, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=parent
            )
            hand_over(descriptor)
            return descriptor
        found = os.lstat(path.name, dir_fd=parent)
    if not stat.S_ISLNK(found.st_mode):
        return os.open(path.name, _SEARCH | os.O_NOFOLLOW, dir_fd=parent)
    trusted = (0, os.geteuid(), (sudo_user() or (0,))[0])
    if found.st_uid not in trusted:
        raise PermissionError(errno.EACCES, f"{path} is another user's link")
    return os.open(path.name, _SEARCH, dir_fd=parent)


def create_file(folder: int, name: str, *, append: bool = False) -> BinaryIO:
    """A new file only, so nothing is overwritten and no link is followed."""
    access = os.O_RDWR | os.O_APPEND if append else os.O_WRONLY
    descriptor = os.open(name, access | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=folder)
    hand_over(descriptor)
    return os.fdopen(descriptor, "wb")


def replace_file(folder: int, name: str, data: bytes) -> None:
    """All or nothing, so that a kill or a full disk leaves the last version whole."""
    draft = f".{name[:200]}.{os.getpid()}.new"
    try:
        with create_file(folder, draft) as file:
            file.write(data)
        os.replace(draft, name, src_dir_fd=folder, dst_dir_fd=folder)
    finally:
        with suppress(OSError):
            os.unlink(draft, dir_fd=folder)

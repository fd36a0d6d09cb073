"""Reads a folder's files and writes the page, without lending root's rights to anyone."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from emu.errors import error_at
from emu.results.ownership import open_folder, replace_file, sudo_user
from emu.views.report.page import SIGNATURE

RESTORE = "restore the file, or run the scenario again"


def names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError as error:
        problem = f"cannot read it as a folder ({error.strerror}); give a run or sweep folder"
        raise error_at(folder, None, problem) from None


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Under sudo a link could lead to what only root may read. A pipe would never end."""
    flags = os.O_RDONLY | os.O_NONBLOCK | (os.O_NOFOLLOW if sudo_user() else 0)
    try:
        if sudo_user() and path.is_symlink():
            raise error_at(path, None, "it is a symbolic link; run `emu report` without sudo")
        if not stat.S_ISREG(path.stat().st_mode):
            raise error_at(path, None, f"it is not a regular file; {RESTORE}")
        with os.fdopen(os.open(path, flags), "rb") as file:
            yield file
    except OSError as error:
        raise error_at(path, None, f"cannot read it ({error.strerror}); {RESTORE}") from None


def text_of(path: Path) -> str:
    with opened(path) as file:
        data = file.read()
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise error_at(path, line, f"it is not UTF-8 text; {RESTORE}") from None


def write_page(path: Path, page: bytes) -> None:
    """All or nothing. It replaces an earlier report, and nothing else."""
    try:
        folder = open_folder(path.parent)
        try:
            if _holds_something_else(folder, path.name or "."):
                problem = "it exists and is not a report; choose another file with --out"
                raise error_at(path, None, problem)
            replace_file(folder, path.name, page)
        finally:
            os.close(folder)
    except OSError as error:
        problem = f"cannot write the report there ({error.strerror}); choose another with --out"
        raise error_at(path, None, problem) from None


def _holds_something_else(folder: int, name: str) -> bool:
    try:
        if not stat.S_ISREG(os.lstat(name, dir_fd=folder).st_mode):
            return True
    except FileNotFoundError:
        return False
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    with os.fdopen(os.open(name, flags, dir_fd=folder), "rb") as file:
        return file.read(len(SIGNATURE)) != SIGNATURE

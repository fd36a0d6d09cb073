"""The labs that run on this machine. Each has a folder that only root can enter."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from emu.errors import EmuError, InputError, quoted, unknown

ROOT = Path("/run/emu")


@dataclass(frozen=True)
class Entry:
    name: str
    folder: Path

    @property
    def control(self) -> Path:
        return self.folder / "control"

    @property
    def hosts(self) -> Path:
        return self.folder / "hosts"


def require_root() -> None:
    if os.geteuid() != 0:
        raise EmuError("a lab needs root to make network namespaces; run this again with sudo")


@contextmanager
def _exclusively() -> Iterator[None]:
    require_root()
    ROOT.mkdir(mode=0o700, exist_ok=True)
    descriptor = os.open(ROOT, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _sweep() -> list[Entry]:
    """The running labs. The folder of one that was killed is removed."""
    entries = []
    for folder in sorted(ROOT.iterdir()):
        # A POSIX lock is not inherited, so it ends with the supervisor itself.
        with (folder / "name").open("a+", encoding="utf-8", errors="surrogateescape") as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                file.seek(0)
                entries.append(Entry(file.read(), folder))
            else:
                shutil.rmtree(folder)
    return entries


def running() -> list[Entry]:
    with _exclusively():
        return sorted(_sweep(), key=lambda entry: entry.name)


def find(name: str | None) -> Entry:
    """The running lab of that name, or else the only one."""
    labs = running()
    names = [lab.name for lab in labs]
    if not labs:
        raise EmuError("no lab is running; start one with `sudo emu up FILE --detach`")
    if name is None and len(labs) > 1:
        raise InputError(f"several labs are running; choose one with --lab: {', '.join(names)}")
    if name is not None and name not in names:
        raise InputError(unknown("lab", name, names))
    return labs[0 if name is None else names.index(name)]


@contextmanager
def claim(name: str) -> Iterator[Entry]:
    encoded = name.encode(errors="surrogateescape")
    entry = Entry(name, ROOT / hashlib.sha256(encoded).hexdigest()[:16])
    with _exclusively():
        if entry in _sweep():
            raise InputError(
                f"a lab named {quoted(name)} is already running; end it with `sudo emu down`, "
                "or start this one with --set name=OTHER"
            )
        entry.folder.mkdir()
        file = (entry.folder / "name").open("wb", buffering=0)
        fcntl.lockf(file, fcntl.LOCK_EX)
        file.write(encoded)
    try:
        yield entry
    finally:
        with _exclusively(), file:
            shutil.rmtree(entry.folder, ignore_errors=True)

"""The labs that a user runs on this machine. Each has a folder that no other user can enter."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from emu.errors import EMU, EmuError, InputError, quoted, unknown

_DIGITS = 16
WHOSE = "Each user, and sudo, sees only their own labs"
HOME_VARIABLE = "EMU_LABS"  # in a user's lab, where that user seems to be root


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


def home() -> Path:
    user = os.geteuid()
    return Path(
        os.environ.get(HOME_VARIABLE) or (f"/tmp/emu-labs-{user}" if user else "/run/emu")
    ).absolute()


def _open_home() -> int:
    try:
        home().mkdir(mode=0o700, exist_ok=True)
        descriptor = os.open(home(), os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    except OSError as error:
        problem = error.strerror
    else:
        if (found := os.fstat(descriptor)).st_uid == os.geteuid() and not found.st_mode & 0o077:
            return descriptor
        os.close(descriptor)
        problem = "it is not yours alone"
    raise EmuError(
        f"{home()}: cannot keep the list of labs there ({problem}); "
        f"remove it, or name a new folder in ${HOME_VARIABLE}"
    )


@contextmanager
def _exclusively() -> Iterator[None]:
    descriptor = _open_home()
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _sweep() -> list[Entry]:
    """The running labs. The folder of one that was killed is removed."""
    entries = []
    for folder in sorted(home().glob("[0-9a-f]" * _DIGITS)):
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
        raise EmuError(f"no lab is running; start one with `{EMU} up FILE --detach`. {WHOSE}")
    if name is None and len(labs) > 1:
        raise InputError(f"several labs are running; choose one with --lab: {', '.join(names)}")
    if name is not None and name not in names:
        raise InputError(unknown("lab", name, names))
    return labs[0 if name is None else names.index(name)]


@contextmanager
def claim(name: str) -> Iterator[Entry]:
    encoded = name.encode(errors="surrogateescape")
    entry = Entry(name, home() / hashlib.sha256(encoded).hexdigest()[:_DIGITS])
    with _exclusively():
        if entry in _sweep():
            raise InputError(
                f"a lab named {quoted(name)} is already running; end it with `{EMU} down`, "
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

"""The files that a topology names. Faults in a user's own Python are reported by file and line."""

import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from emu.errors import EmuError, InputError, error_at
from emu.spec.inputs.text import read_bytes, text_in


@dataclass(frozen=True)
class InputFile:
    """As it was when the topology was read, so that its copy is what ran."""

    path: Path = field(compare=False)
    data: bytes = field(repr=False)

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        return cls(path, _shared(read_bytes(path)))

    def text(self) -> str:
        return text_in(self.data, self.path)

    @property
    def has_run(self) -> bool:
        return "definitions" in vars(self)

    @cached_property
    def definitions(self) -> dict[str, Any]:
        """What it defines when it is run as Python."""
        # Dataclasses look their module up to read annotations, so each file needs its own name.
        name = f"emu_user_file_{sha256(self.data).hexdigest()[:16]}"
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(self.path.resolve())
        try:
            exec(compile(self.data, str(self.path), "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise fault_in(self.path, error) from None
        return vars(module)


@lru_cache(maxsize=32)
def _shared(data: bytes) -> bytes:
    """So that the runs of a sweep hold one copy."""
    return data


@contextmanager
def blaming(paths: Iterable[Path]) -> Iterator[None]:
    """A fault that passed through one of these files is reported there."""
    try:
        yield
    except EmuError:
        raise
    except (Exception, SystemExit) as error:
        if (fault := blame(error, paths)) is None:
            raise
        raise fault from None


def blame(error: BaseException, paths: Iterable[Path]) -> InputError | None:
    names = {str(path) for path in paths}
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename in names:
            return fault_in(Path(frame.filename), error)
    file, line = getattr(error, "place", ("", 0))
    if file in names:
        return error_at(Path(file), line or None, f"{type(error).__name__}: {error}")
    return None


def fault_in(path: Path, error: BaseException, hint: str = "") -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    if isinstance(error, SyntaxError):
        return error_at(path, error.lineno, f"SyntaxError: {error.msg}")
    return error_at(path, lines[-1] if lines else None, f"{type(error).__name__}: {error}{hint}")

"""Runs a user's own Python file, and reports its faults by file and line."""

import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from emu.errors import EmuError, InputError, error_at

MODULE_NAME = "emu_user_file"


def definitions_in(path: Path) -> dict[str, Any]:
    # Dataclasses look their module up to read annotations.
    module = sys.modules[MODULE_NAME] = ModuleType(MODULE_NAME)
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise fault_in(path, error) from None
    return vars(module)


@contextmanager
def blaming(paths: Iterable[Path]) -> Iterator[None]:
    """A fault that passed through one of these files is reported there."""
    try:
        yield
    except EmuError:
        raise
    except Exception as error:
        names = {str(path) for path in paths}
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if frame.filename in names:
                raise fault_in(Path(frame.filename), error) from None
        raise


def fault_in(path: Path, error: BaseException, hint: str = "") -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    if isinstance(error, SyntaxError):
        return error_at(path, error.lineno, f"SyntaxError: {error.msg}")
    return error_at(path, lines[-1] if lines else None, f"{type(error).__name__}: {error}{hint}")

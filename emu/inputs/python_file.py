"""Runs a user's own Python file, and reports its faults by file and line."""

import runpy
import traceback
from pathlib import Path
from typing import Any

from emu.errors import InputError, error_at


def definitions_in(path: Path) -> dict[str, Any]:
    try:
        return runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise fault_in(path, error) from None


def fault_in(path: Path, error: BaseException, hint: str = "") -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    if isinstance(error, SyntaxError):
        return error_at(path, error.lineno, f"SyntaxError: {error.msg}")
    return error_at(path, lines[-1] if lines else None, f"{type(error).__name__}: {error}{hint}")

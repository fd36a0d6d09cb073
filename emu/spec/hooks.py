"""Finds the hooks of a user's plug-in that would never be called, or could not be."""

import inspect
import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import Any

from emu.errors import error_at
from emu.spec.inputs.files import InputFile
from emu_daemon.routing.plugin import hooks_of, overrides
from emu_daemon.routing.slips import fits

_ALIKE, _VERY_ALIKE = 0.8, 0.9


def check_hooks(kind: Any, base: Any, file: InputFile, warn: Callable[[str], None]) -> None:
    hooks, text = hooks_of(base), file.data.decode(errors="replace")
    for name, method in _methods(kind, str(file.path)):
        line, is_used = method.__code__.co_firstlineno, len(re.findall(rf"\b{name}\b", text)) > 1
        if name in ("requirements", "acts_between") and hasattr(base, name):
            raise error_at(file.path, line, "put @classmethod above it, and call `self` `cls`")
        if name in hooks or name == "__init__":
            if f"self.{name}" not in text and (problem := _misfit(method, getattr(base, name))):
                raise error_at(file.path, line, problem)
        elif not is_used and not hasattr(base, name):
            unwritten = [hook for hook in hooks if not overrides(kind, hook)]
            meant = get_close_matches(name.lower(), unwritten, 1, _ALIKE)
            fix = f"did you mean {meant[0]}?" if meant else "docs/plugins.md lists the hooks"
            slip = error_at(file.path, line, f"{name} is no hook, and nothing calls it; {fix}")
            if meant and name.startswith("on") and "getattr" not in text:
                raise slip
            if meant or name.startswith("on_"):
                warn(str(slip))
    settings = [name for name in vars(kind) if not callable(getattr(kind, name, None))]
    for name in settings:
        meant = [] if hasattr(base, name) else get_close_matches(name, dir(base), 1, _VERY_ALIKE)
        if meant and not name.startswith("_") and text.count(name) == 1:
            warn(str(error_at(file.path, None, f"nothing reads {name}; did you mean {meant[0]}?")))


def _methods(kind: type, path: str) -> Iterator[tuple[str, Any]]:
    for name in dir(kind):
        method = inspect.getattr_static(kind, name)
        if inspect.isfunction(method) and method.__code__.co_filename == path:
            yield name, method


def _misfit(method: Any, model: Any) -> str | None:
    names = list(inspect.signature(model).parameters)
    right = f"write `def {model.__name__}({', '.join(names)})`"
    if inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method):
        return f"a hook runs at once, without `async` or `yield`; {right}"
    return None if fits(method, model) else f"{model.__name__} has the wrong arguments; {right}"

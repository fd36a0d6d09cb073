"""What a user's own Python file brings along: the modules it imports and the files it reads."""

import ast
import os
import sys
import sysconfig
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.machinery import PathFinder
from pathlib import Path

_NOT_THE_USERS = ("-packages", sysconfig.get_path("stdlib"))


def _is_users_module(path: Path) -> bool:
    return path.suffix == ".py" and not any(part in str(path) for part in _NOT_THE_USERS)


@contextmanager
def fresh_imports(companions: Collection[Path] = ()) -> Iterator[None]:
    """So that no run of a sweep gets a user's module from another, or an old version of one."""
    before, places, writes_none = dict(sys.modules), list(sys.path), sys.dont_write_bytecode
    for name in before if companions else ():
        if (path := _users_file_of(name)) and path.resolve() in companions:
            del sys.modules[name]
    sys.dont_write_bytecode = True  # Python would miss an edit within the same second
    try:
        yield
    finally:
        for name in sys.modules.keys() - before.keys():
            if _users_file_of(name):
                del sys.modules[name]
        sys.modules.update(before)
        sys.path[:], sys.dont_write_bytecode = places, writes_none


def _users_file_of(module: str) -> Path | None:
    if module.partition(".")[0] in ("__main__", "emu", "emu_daemon"):
        return None
    file = (
        vars(sys.modules[module]).get("__file__")
        if hasattr(sys.modules[module], "__dict__")
        else None
    )
    return Path(file) if isinstance(file, str) and _is_users_module(Path(file)) else None


def companions_of(script: Path, options: object = ()) -> set[Path]:
    """The modules that a user's Python file imports, and the files that its text names, alone or
    together with the `options` that it is given."""
    found, waiting, given = {script.resolve()}, [script.resolve()], set(_texts_in(options))
    while waiting:
        fresh = set(_named_in(waiting.pop(), given)) - found
        found |= fresh
        # Of an installed library, the module that is imported stands for all of it.
        waiting += [p for p in fresh if _is_users_module(p)]
    return found - {script.resolve()}


def _texts_in(options: object) -> Iterator[str]:
    waiting, seen = [options], set[int]()
    while waiting:
        if isinstance(value := waiting.pop(), str):
            yield from (value, os.path.expanduser(value) if value[:2] == "~/" else value)
        elif isinstance(value, Mapping | list | tuple) and id(value) not in seen:
            seen.add(id(value))  # by an alias, YAML can hold itself
            waiting += value.values() if isinstance(value, Mapping) else value


def _named_in(script: Path, given: Collection[str]) -> Iterator[Path]:
    try:
        tree = ast.parse(script.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    places, texts = [*sys.path, str(script.parent)], set(given)
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (file for name in names for file in _modules(name.name, places))
            case ast.ImportFrom(module, names, level):
                beside = [str(script.parents[level - 1])] if 0 < level < len(script.parts) else None
                for name in names:
                    dotted = f"{module}.{name.name}" if module else name.name
                    yield from _modules(dotted, beside or places)
            case ast.Constant(str(text)):
                texts.add(text)
    yield from _files_spelt_by(texts, [script.parent, Path.cwd()])


def _files_spelt_by(texts: Collection[str], folders: list[Path]) -> Iterator[Path]:
    """A path may be joined from several texts."""
    for folder in folders:
        for text in texts:
            with suppress(OSError, ValueError, RuntimeError):
                if (path := (folder / text).resolve()).is_file():
                    yield path
                elif path.is_dir() and path not in folders and path != path.parent:
                    folders.append(path)


def _modules(dotted: str, places: list[str]) -> Iterator[Path]:
    """The files of a module and of the packages above it, found without running any."""
    if dotted.partition(".")[0] in (*sys.stdlib_module_names, "emu", "emu_daemon"):
        return
    for name in dotted.split("."):
        if (spec := PathFinder.find_spec(name, places)) is None:
            return
        if spec.origin:
            yield Path(spec.origin).resolve()
        places = list(spec.submodule_search_locations or ())

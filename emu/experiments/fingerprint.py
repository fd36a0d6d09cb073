"""Everything beside a topology and its files that can change a result."""

import ast
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import file_digest, sha256
from importlib import metadata
from importlib.machinery import PathFinder
from pathlib import Path

import emu
import emu_daemon

_PACKAGES = (emu, emu_daemon)
_DISTRIBUTION = "manet-emu"


def digest_of(parts: Iterable[bytes]) -> str:
    return sha256(b"".join(sha256(part).digest() for part in parts)).hexdigest()


@cache
def own_code() -> str:
    """Every module. A version number would miss the edits of someone who works on a defence."""
    folders = (Path(folder) for package in _PACKAGES for folder in package.__path__)
    modules = (
        (path.relative_to(folder), path)
        for folder in folders
        for path in sorted(folder.rglob("*.py"))
        if (path.parent / "__init__.py").exists()  # the examples are not
    )
    return digest_of(f"{name}\n{path.read_text('utf-8')}".encode() for name, path in modules)


@cache
def libraries() -> str:
    """The versions of Python and of what emu requires."""
    versions = [str(sys.version_info[:2])]
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires(_DISTRIBUTION) or ():
            if "extra ==" not in requirement:
                with suppress(metadata.PackageNotFoundError):  # it is for another system
                    versions.append(metadata.version(re.split(r"[^\w.-]", requirement)[0]))
    return " ".join(versions)


def companions_of(script: Path) -> str:
    """The modules that a user's Python file imports, and the files that its text names."""
    found, waiting = {script.resolve()}, [script.resolve()]
    while waiting:
        fresh = set(_named_in(waiting.pop())) - found
        found |= fresh
        # Of an installed library, the module that is imported stands for all of it.
        waiting += [p for p in fresh if p.suffix == ".py" and "-packages" not in str(p.parent)]
    return digest_of(map(_contents, sorted(found - {script.resolve()})))


def _named_in(script: Path) -> Iterator[Path]:
    try:
        tree = ast.parse(script.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    places = [*sys.path, str(script.parent)]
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
                for path in (script.parent / text, Path(text)):
                    with suppress(OSError, ValueError):
                        yield from [path.resolve()] * path.is_file()


def _modules(dotted: str, places: list[str]) -> Iterator[Path]:
    """The files of a module and of the packages above it, found without running any."""
    if dotted.partition(".")[0] in (*sys.stdlib_module_names, *(p.__name__ for p in _PACKAGES)):
        return
    for name in dotted.split("."):
        if (spec := PathFinder.find_spec(name, places)) is None:
            return
        if spec.origin:
            yield Path(spec.origin).resolve()
        places = list(spec.submodule_search_locations or ())


def _contents(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file_digest(file, "sha256").digest()
    return b""

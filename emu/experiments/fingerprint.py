"""Digests of everything beside a topology and its files that can change a result."""

import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from hashlib import file_digest, sha256
from importlib import metadata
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
        if path.relative_to(folder).parts[0] != "examples"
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


def digest_of_file(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file_digest(file, "sha256").digest()
    return b""

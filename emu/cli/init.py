"""`emu init`."""

import os
import shlex
from argparse import Namespace
from pathlib import Path

import emu
from emu.cli.shared import counted
from emu.errors import EMU, EmuError, error_at
from emu.results.ownership import create_file, open_folder

_PACKAGE = Path(emu.__file__).parent
_INSTALLED, _IN_CHECKOUT = _PACKAGE / "examples", _PACKAGE.with_name("topologies")


def run(arguments: Namespace) -> int:
    folder: Path = arguments.folder
    source = _INSTALLED if _INSTALLED.is_dir() else _IN_CHECKOUT
    examples = {
        folder / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    if not examples:
        raise EmuError(f"{_INSTALLED}: the examples are missing; install emu again")
    kept = [path for path in examples if path.exists() or path.is_symlink()]
    try:
        for path, data in examples.items():
            if path not in kept:
                parent = open_folder(path.parent)
                with create_file(parent, path.name) as file:
                    file.write(data)
                os.close(parent)
    except OSError as error:
        raise error_at(
            folder, None, f"cannot write there ({error.strerror}); name another folder"
        ) from None
    left = f", and left {len(kept)} that were there as they are" * bool(kept)
    print(f"Wrote {counted(len(examples) - len(kept), 'file')} to {folder}{left}.")
    print(f"Start with: {EMU} up {shlex.quote(str(folder / 'blackhole.yaml'))}")
    return 0

"""What a form needs beside the value itself, when it reads a topology and when it writes one."""

import re
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import Any

from emu.spec.inputs.files import InputFile
from emu.spec.inputs.values import Fields, Value
from emu.spec.names import Names

_LONGEST_FILE_NAME = 60  # characters, of up to four bytes


def random_stream(seed: int, *purpose: object) -> Random:
    """Each purpose has its own stream, so that changing one thing leaves the others' draws."""
    return Random("/".join(map(str, (seed, *purpose))))


class Reading:
    def __init__(self, top: Fields, folder: Path, names: Names) -> None:
        self.top = top
        self.names = names
        self.known: dict[str, Any] = {}  # the scenario's fields, as far as they are read
        self.warnings: list[str] = []
        self.warn = self.warnings.append
        self._folder = folder
        self._files: dict[Path, InputFile] = {}

    def file(self, value: Value) -> InputFile:
        """One object for a file however often it is named, so that Python in it runs once."""
        path = value.file(self._folder)
        if (real := path.resolve()) not in self._files:
            self._files[real] = InputFile.at(path)
        return self._files[real]

    def random(self, *purpose: object) -> Random:
        return random_stream(self.known["seed"], *purpose)


class Writing:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.written: dict[str, Any] = {}  # the topology's keys, as far as they are written
        self.files: dict[str, InputFile] = {}  # by the names of their copies
        self._copies: dict[Path, str] = {}

    def copy_of(self, file: InputFile) -> str:
        if file.path not in self._copies:
            name = re.sub(r"^input-\d+-", "", file.path.name)[-_LONGEST_FILE_NAME:]
            self._copies[file.path] = copy = f"input-{len(self.files) + 1}-{name}"
            self.files[copy] = file
        return self._copies[file.path]

"""Nodes, as files and commands name them."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from emu.errors import unknown
from emu.spec.inputs import units
from emu.spec.inputs.values import Value

LONGEST_NAME = 63  # bytes


class Names:
    def __init__(self, names: Sequence[str]) -> None:
        self.listed = names
        self._indices = {name: index for index, name in enumerate(names)}

    def __len__(self) -> int:
        return len(self._indices)

    def find(self, word: str) -> int:
        """By name, or else by index, as trace files count. Raises a ValueError."""
        if word in self._indices:
            return self._indices[word]
        try:
            if 0 <= (index := units.whole_number(word)) < len(self):
                return index
        except ValueError:
            raise ValueError(unknown("node", word, self._indices)) from None
        raise ValueError(f"there is no node {index}; give a name, or 0 to {len(self) - 1}")

    def read(self, value: Value) -> int:
        try:
            return self.find(value.text("a node's name"))
        except ValueError as error:
            raise value.error(str(error)) from None


def ascii_name(name: str) -> str:
    """As programs that know international names look it up."""
    with suppress(UnicodeError):
        return name.encode("idna").decode()
    return name


def unresolvable(names: Sequence[str]) -> list[str]:
    """Those that programs would not take for their node."""
    same = Counter(name.lower() for name in (*names, "localhost"))
    looks_numeric = re.compile(r"(\d+|0x[\da-f]+)(\.(\d+|0x[\da-f]+)){0,3}|.*:.*", re.IGNORECASE)
    return [
        n for n in names if same[n.lower()] > 1 or not n.isascii() or looks_numeric.fullmatch(n)
    ]

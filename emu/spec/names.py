"""Nodes, as files and commands name them."""

from collections.abc import Sequence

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

"""Forms. Each reads one type of value, writes it back, and describes it in JSON Schema."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from emu.addressing import address_of, index_of
from emu.spec.context import Reading, Writing
from emu.spec.inputs import units
from emu.spec.inputs.values import Value
from emu_daemon.options import Choice, Quantity

Schema: TypeAlias = dict[str, Any]


class Form(ABC):
    writes_none = False  # otherwise a key whose value is None is left out

    @abstractmethod
    def read(self, value: Value, reading: Reading) -> Any: ...

    def write(self, value: Any, writing: Writing) -> Any:
        """What `read` turns into an equal value; None to leave the key out."""
        return value

    @abstractmethod
    def schema(self) -> Schema: ...


def either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


class Switch(Form):
    def read(self, value: Value, reading: Reading) -> bool:
        return value.boolean()

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Text(Form):
    """Any text, even an empty one."""

    def read(self, value: Value, reading: Reading) -> str:
        if not value.is_scalar or any("\ud800" <= c <= "\udfff" for c in value.node.value):
            raise value.expected("text")
        return str(value.node.value)

    def schema(self) -> Schema:
        return {"type": "string"}


class Name(Text):
    def read(self, value: Value, reading: Reading) -> str:
        return value.text("a name")


class OneOf(Form):
    def __init__(self, choice: Choice) -> None:
        self.words = choice.words

    def read(self, value: Value, reading: Reading) -> str:
        return value.choice(value.key.rpartition(".")[2] or "value", self.words)

    def schema(self) -> Schema:
        return {"enum": list(self.words)}


class _Unit(NamedTuple):
    parse: Callable[[str], float]
    description: str = ""  # of what may be text
    symbol: str = ""
    write: Callable[[float], object] = lambda number: number


_A_TIME = "A time, such as 30s or 500ms"
_UNITS = {
    "count": _Unit(units.whole_number),
    "number": _Unit(units.number),
    "time": _Unit(units.seconds, _A_TIME, " s"),
    "latency": _Unit(units.latency, _A_TIME, " s", "{}s".format),
    "frequency": _Unit(units.frequency, "A number for each second"),
    "share": _Unit(units.share, "A percentage, such as 5%", "", units.as_percent),
    "length": _Unit(units.metres, "Metres", " m"),
    "speed": _Unit(units.speed, "Metres a second", " m/s"),
    "bit rate": _Unit(units.bits_per_second, "A bit rate, such as 2mbit", " bit/s", "{}bit".format),
}


class Amount(Form):
    def __init__(self, quantity: Quantity) -> None:
        self.quantity, self._unit = quantity, _UNITS[quantity.kind]

    def read(self, value: Value, reading: Reading) -> float:
        bounds = self.quantity.minimum, self.quantity.maximum
        return value.quantity(self._unit.parse, *bounds, self._unit.symbol)

    def write(self, value: float, writing: Writing) -> object:
        return None if value == math.inf else self._unit.write(value)

    def schema(self) -> Schema:
        if self._unit.description:
            return {"type": ["number", "string"], "description": self._unit.description}
        bounds = {"minimum": self.quantity.minimum, "maximum": self.quantity.maximum}
        kind = "integer" if self.quantity.kind == "count" else "number"
        return {"type": kind} | {key: at for key, at in bounds.items() if math.isfinite(at)}


class AmountOrWord(Amount):
    def __init__(self, quantity: Quantity, *words: str) -> None:
        super().__init__(quantity)
        self.words = words

    def read(self, value: Value, reading: Reading) -> Any:
        if value.is_scalar and value.node.value[:1].isalpha():
            return value.choice("word", self.words)
        return super().read(value, reading)

    def schema(self) -> Schema:
        return either(super().schema(), {"enum": list(self.words)})


class SwitchOrAmount(Amount):
    def read(self, value: Value, reading: Reading) -> Any:
        if value.is_scalar and value.node.value[:1].isalpha():
            return Switch().read(value, reading)
        return super().read(value, reading)

    def write(self, value: float, writing: Writing) -> object:
        return value

    def schema(self) -> Schema:
        return either(Switch().schema(), super().schema())


class NodeByIndex(Form):
    def read(self, value: Value, reading: Reading) -> int:
        return reading.names.read(value)

    def write(self, value: int, writing: Writing) -> str:
        return writing.names[value]

    def schema(self) -> Schema:
        return {"type": ["string", "integer", "boolean"], "description": "A node's name"}


class NodeByAddress(NodeByIndex):
    def read(self, value: Value, reading: Reading) -> int:
        return address_of(super().read(value, reading))

    def write(self, value: int, writing: Writing) -> str:
        return super().write(index_of(value), writing)


class FileName(Form):
    def read(self, value: Value, reading: Reading) -> Any:
        return reading.file(value)

    def write(self, value: Any, writing: Writing) -> str:
        return writing.copy_of(value)

    def schema(self) -> Schema:
        return {"type": "string", "description": "A path, from the topology file's folder"}


class Anything(Form):
    """A mapping that goes to a user's own code as YAML reads it."""

    def read(self, value: Value, reading: Reading) -> dict[str, Any]:
        return {key.text(): entry.plain() for key, entry in value.entries()}

    def schema(self) -> Schema:
        return {"type": "object"}


class ListOf(Form):
    def __init__(self, entry: Form) -> None:
        self.entry = entry

    def read(self, value: Value, reading: Reading) -> tuple[Any, ...]:
        return tuple(self.entry.read(entry, reading) for entry in value.as_list())

    def write(self, value: Any, writing: Writing) -> list[Any]:
        return [self.entry.write(entry, writing) for entry in value]

    def schema(self) -> Schema:
        return {"type": "array", "items": self.entry.schema()}


class Two(ListOf):
    def __init__(self, entry: Form, example: str) -> None:
        super().__init__(entry)
        self._example = example

    def read(self, value: Value, reading: Reading) -> tuple[Any, ...]:
        return tuple(self.entry.read(entry, reading) for entry in value.pair(self._example))

    def schema(self) -> Schema:
        return super().schema() | {"minItems": 2, "maxItems": 2}


class TwoNodes(Two):
    def __init__(self) -> None:
        super().__init__(NodeByIndex(), "[a, b]")

    def read(self, value: Value, reading: Reading) -> tuple[int, int]:
        first, second = super().read(value, reading)
        if first == second:
            raise value.error("both ends are the same node; name two")
        return first, second


class Span(Two):
    """A single value, or the lowest and the highest."""

    def __init__(self, quantity: Quantity) -> None:
        super().__init__(Amount(quantity), "[1, 10]")

    def read(self, value: Value, reading: Reading) -> tuple[float, float]:
        read = self.entry.read
        low, high = [read(value, reading)] * 2 if value.is_scalar else super().read(value, reading)
        if low > high:
            raise value.error("the first value is above the second; swap them")
        return low, high

    def schema(self) -> Schema:
        return either(self.entry.schema(), super().schema())

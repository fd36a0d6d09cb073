"""YAML values that know where they were written.

A scalar stays text until a reader asks for a type, so a node named `no` or `1` keeps its name.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml

from emu.errors import ForeignKeyError, InputError, located, quoted, unknown
from emu.spec.inputs import units

T = TypeVar("T")
NumberT = TypeVar("NumberT", int, float)

OVERRIDE_SOURCE = ("--set ", "--vary ")
_BOOLEANS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
    ("false", "no", "off"), False
)
_MAP_TAG, _MERGE_TAG = "tag:yaml.org,2002:map", "tag:yaml.org,2002:merge"
_MOST_MERGES = 32


class Widened(yaml.MappingNode):
    """A bare word, such as `aomdv`, that an override has given keys. Only the form that reads
    it knows which key the word is short for."""

    word: yaml.Node


class Value:
    def __init__(self, node: yaml.Node, key: str = "") -> None:
        self.node = node
        self.key = key

    def remark(self, problem: str) -> str:
        mark = self.node.start_mark
        line = None if mark.name.startswith(OVERRIDE_SOURCE) else mark.line + 1
        return located(mark.name, line, f"{self.key}: {problem}" if self.key else problem)

    def error(self, problem: str) -> InputError:
        return InputError(self.remark(problem))

    def expected(self, what: str) -> InputError:
        if self.is_scalar:
            found = quoted(self.node.value) if self.node.value else "nothing"
        else:
            found = "a mapping" if self.is_mapping else f"a list of {len(self.node.value)}"
        return self.error(f"expected {what}, but found {found}")

    @property
    def is_scalar(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_null(self) -> bool:
        return self.is_scalar and self.node.tag == "tag:yaml.org,2002:null"

    def text(self, what: str = "a single value") -> str:
        if not self.is_scalar or not self.node.value.strip():
            raise self.expected(what)
        if not self.node.value.isprintable():
            raise self.expected(f"{what} without control characters")
        return str(self.node.value)

    def choice(self, what: str, choices: Iterable[str]) -> str:
        word = self.text(f"the {what}'s name").lower().replace("_", "-")
        if word not in choices:
            raise self.error(unknown(what, self.text(), choices))
        return word

    def boolean(self) -> bool:
        if not self.is_scalar or self.node.value.lower() not in _BOOLEANS:
            raise self.expected("true or false")
        return _BOOLEANS[self.node.value.lower()]

    def quantity(
        self,
        read: Callable[[str], NumberT],
        minimum: float = -math.inf,
        maximum: float = math.inf,
        unit: str = "",
    ) -> NumberT:
        try:
            value = read(self.node.value if self.is_scalar else "")
        except ValueError as error:
            raise self.expected(str(error)) from None
        if value < minimum:
            raise self.expected(f"at least {minimum:.12g}{unit}")
        if value > maximum:
            raise self.expected(f"at most {maximum:.12g}{unit}")
        return value

    def integer(self, minimum: float = 0, maximum: float = math.inf) -> int:
        return self.quantity(units.whole_number, minimum, maximum)

    def file(self, folder: Path) -> Path:
        path = folder / self.text("a file's name")
        try:
            if path.is_file():
                return path
            names = [entry.name for entry in path.parent.iterdir() if entry.suffix == path.suffix]
        except OSError:
            names = []
        hint = unknown("file", path.name, names) if names else f"no file {quoted(path.name)}"
        raise self.error(f"{hint} (looked in {path.parent}; paths start at the topology file)")

    def as_list(self) -> list["Value"]:
        """A list's entries. Anything else stands for a list of one."""
        if not isinstance(self.node, yaml.SequenceNode):
            return [] if self.is_null else [self]
        return [Value(node, self.key) for node in self.node.value]

    def pair(self, example: str) -> tuple["Value", "Value"]:
        entries = self.as_list()
        if len(entries) != 2:
            raise self.expected(f"a list of two, such as {example}")
        return entries[0], entries[1]

    def standing_for(self, words: Iterable[str]) -> "Value":
        """A list of words, as if it were written here."""
        marks = self.node.start_mark, self.node.end_mark
        entries = [yaml.ScalarNode("tag:yaml.org,2002:str", word, *marks) for word in words]
        return Value(yaml.SequenceNode("tag:yaml.org,2002:seq", entries, *marks), self.key)

    def expanded(self, key: str | None) -> "Value":
        """As a mapping, where anything else is short for the value of `key`."""
        node = self.node
        if key is None or (self.is_mapping and not isinstance(node, Widened)):
            return self
        word, others = (node.word, node.value) if isinstance(node, Widened) else (node, [])
        name = yaml.ScalarNode("tag:yaml.org,2002:str", key, word.start_mark, word.end_mark)
        overridden = any(canonical_key(other.value) == key for other, _ in others)
        entries = others if overridden else [(name, word), *others]
        return Value(yaml.MappingNode(_MAP_TAG, entries, word.start_mark, word.end_mark), self.key)

    def entries(self) -> list[tuple["Value", "Value"]]:
        """A mapping's keys and values in order, with `<<` merges resolved."""
        if isinstance(self.node, Widened):
            word, key = self.node.word.value, self.node.value[0][0]
            problem = f"{quoted(word)} has no key {quoted(key.value)}; set the whole value"
            raise Value(key).error(problem)
        found: dict[str, tuple[Value, Value]] = {}
        mappings = [self]
        for mapping in mappings:
            if not mapping.is_mapping and not mapping.is_null:
                raise mapping.expected("a mapping of keys to values, such as {key: value}")
            if len(mappings) > _MOST_MERGES:
                raise self.error(f"more than {_MOST_MERGES} merges with <<; write the keys out")
            own: set[str] = set()
            for key_node, value_node in mapping.node.value if mapping.is_mapping else ():
                key = Value(key_node, self.key)
                if key_node.tag == _MERGE_TAG:
                    mappings.extend(Value(value_node, self.key).as_list())
                    continue
                name = key.text("a key")
                if name in own:
                    raise key.error(f"{quoted(name)} is given twice; remove one")
                own.add(name)
                path = f"{self.key}.{name}" if self.key else name
                found.setdefault(name, (key, Value(value_node, path)))
        return list(found.values())

    def keys(self) -> set[str]:
        return {canonical_key(key.text()) for key, _ in self.entries()}

    def fields(self, allowed: Iterable[str]) -> "Fields":
        """A mapping that may hold only the allowed keys."""
        names, values = {canonical_key(name): name for name in allowed}, {}
        for key, value in self.entries():
            if (name := names.get(canonical_key(key.text()))) is None:
                problem = unknown("key", key.text(), names.values())
                raise ForeignKeyError(key.remark(problem), key.text())
            if name in values:
                raise key.error(f"{quoted(name)} is given twice; remove one")
            values[name] = value
        return Fields(self, {name: value for name, value in values.items() if not value.is_null})

    def plain(self) -> Any:
        """As ordinary YAML would read it."""
        try:
            return yaml.constructor.SafeConstructor().construct_document(self.node)
        except (yaml.YAMLError, ValueError):
            raise self.expected("plain numbers, text, lists and mappings") from None


class Fields:
    def __init__(self, whole: Value, values: Mapping[str, Value]) -> None:
        self.whole = whole
        self._values = values

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> Value:
        if name not in self._values:
            raise self.missing(name)
        return self._values[name]

    def including(self, name: str, value: Value) -> "Fields":
        return Fields(self.whole, {**self._values, name: value})

    def without(self, name: str) -> "Fields":
        return Fields(
            self.whole, {key: found for key, found in self._values.items() if key != name}
        )

    def missing(self, name: str) -> InputError:
        return self.whole.error(f"the key {name!r} is missing; add it")

    def nearest(self, name: str) -> Value:
        """The place to point at for a key that may not be given."""
        return self._values.get(name, self.whole)

    def get(self, name: str, read: Callable[[Value], T], default: T) -> T:
        return read(self._values[name]) if name in self._values else default

    def as_list(self, name: str) -> list[Value]:
        return self._values[name].as_list() if name in self._values else []

    def one_of(self, *names: str) -> str:
        """Which of these keys is given, when there must be just one."""
        given = [name for name in names if name in self]
        if len(given) != 1:
            raise self.whole.error(f"give exactly one of the keys {', '.join(names)}")
        return given[0]

    def refuse(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            if name in self:
                raise ForeignKeyError(self[name].remark(f"{reason}; remove this key"), name)


def canonical_key(key: str) -> str:
    return key.lower().replace("-", "_")

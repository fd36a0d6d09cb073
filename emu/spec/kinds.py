"""A kind is a dataclass whose fields are its options. Their types give the form of each, and so
how the kind is read, written, described in the schema and listed by `--help`."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from emu.errors import ForeignKeyError, OptionError
from emu.spec import forms
from emu.spec.context import Reading, Writing
from emu.spec.forms import Form, Schema
from emu.spec.inputs.files import InputFile
from emu.spec.inputs.values import Fields, Value
from emu_daemon.options import DERIVED, Choice, Quantity

REQUIRED = dataclasses.MISSING
_PLAIN: dict[object, Form] = {
    bool: forms.Switch(),
    int: forms.Amount(Quantity("count", -(2**53), 2**53)),
    float: forms.Amount(Quantity("number", -math.inf, math.inf)),
    str: forms.Text(),
    InputFile: forms.FileName(),
}


class Key(NamedTuple):
    """Marks a field whose key in the file is not its name, or, with None, that has no key."""

    word: str | None


class Option(NamedTuple):
    name: str
    key: str
    form: Form
    default: Any


def form_of(hint: Any) -> Form:
    """Raises a TypeError for a type that has none."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return next(filter(None, map(_marked, parts[1:])), None) or form_of(parts[0])
    if origin in (Union, UnionType) and parts[1:] == (NoneType,):
        return form_of(parts[0])
    if hint in _PLAIN:
        return _PLAIN[hint]
    raise TypeError(hint)


def _marked(mark: object) -> Form | None:
    match mark:
        case Quantity(kind="node"):
            return forms.NodeByAddress()
        case Quantity():
            return forms.Amount(mark)
        case Choice():
            return forms.OneOf(mark)
    return mark if isinstance(mark, Form) else None


@lru_cache(maxsize=256)
def options_of(kind: type) -> list[Option]:
    hints, options = get_type_hints(kind, include_extras=True), []
    for field in dataclasses.fields(kind):
        marks = getattr(hints[field.name], "__metadata__", ())
        key = next((mark.word for mark in marks if isinstance(mark, Key)), field.name)
        if key is None or not field.init:
            continue
        try:
            form = form_of(hints[field.name])
        except TypeError:
            fix = f"make {field.name} a bool, int, float, str or a type from emu.plugins"
            raise TypeError(fix) from None
        factory = field.default_factory
        default = field.default if factory is dataclasses.MISSING else factory()
        options.append(Option(field.name, key, form, default))
    return options


class Record(Form):
    """A mapping with a key for each field of a dataclass.

    The class refuses options by raising an `OptionError` or a ValueError. It warns by having a
    method `remarks` that yields keys and texts.
    """

    def __init__(self, kind: type, shorthand: str | None = None) -> None:
        """What is not a mapping stands for the value of the key `shorthand`."""
        self.kind = kind
        self._shorthand = shorthand

    @cached_property
    def options(self) -> list[Option]:
        return options_of(self.kind)

    @cached_property
    def keys(self) -> list[str]:
        return [option.key for option in self.options]

    def read(self, value: Value, reading: Reading) -> Any:
        fields = value.expanded(self._shorthand).fields(self.keys)
        return self.build(fields, reading, self.given(fields, reading))

    def given(self, fields: Fields, reading: Reading) -> dict[str, Any]:
        return {
            name: form.read(fields[key], reading)
            for name, key, form, _ in self.options
            if key in fields
        }

    def build(self, fields: Fields, reading: Reading, values: Mapping[str, Any]) -> Any:
        for name, key, _, default in self.options:
            if default is REQUIRED and name not in values:
                raise fields.missing(key)
        try:
            made = self.kind(**values)
        except ValueError as error:
            key = error.key if isinstance(error, OptionError) else ""
            raise fields.nearest(key).error(str(error)) from None
        for key, remark in getattr(made, "remarks", tuple)():
            reading.warn(fields.nearest(key).remark(remark))
        return made

    def write(self, value: Any, writing: Writing) -> dict[str, Any]:
        values = {option.name: getattr(value, option.name) for option in self.options}
        return dict(self.entries(values, writing))

    def entries(self, values: Mapping[str, Any], writing: Writing) -> Iterator[tuple[str, Any]]:
        for name, key, form, _ in self.options:
            if values.get(name) is None and not form.writes_none:
                continue
            if (written := form.write(values[name], writing)) is not None:
                yield key, written

    def properties(self) -> dict[str, Schema]:
        defaults = self.defaults()
        return {
            key: form.schema() | ({"default": defaults[key]} if key in defaults else {})
            for _, key, form, _ in self.options
        }

    def defaults(self) -> dict[str, Any]:
        """The plain ones, by key and as a file gives them."""
        plain = {
            name: default
            for name, _, _, default in self.options
            if isinstance(default, int | float | str | tuple) and default not in (DERIVED, ())
        }
        written = (
            (key, form.write(plain[name], Writing(())))
            for name, key, form, _ in self.options
            if name in plain
        )
        return {key: value for key, value in written if value is not None}

    def schema(self) -> Schema:
        required = [option.key for option in self.options if option.default is REQUIRED]
        whole = mapping_of(self.properties(), required)
        short = [option.form.schema() for option in self.options if option.key == self._shorthand]
        return forms.either(*short, whole) if short else whole


def mapping_of(properties: Mapping[str, Schema], required: Iterable[str] = ()) -> Schema:
    schema = {"type": "object", "properties": dict(properties), "additionalProperties": False}
    return schema | ({"required": keys} if (keys := list(required)) else {})


def summary_of(kind: type) -> str:
    """The first paragraph of its docstring."""
    return " ".join((kind.__doc__ or "").partition("\n\n")[0].split())


class Kinds(Form):
    """A choice among registered kinds, by the name under `key`. A bare name will do.

    Without that key it is the first kind whose class method `claims(fields)` is true, or else
    the default.
    """

    def __init__(
        self, what: str, key: str, classes: Mapping[str, type], default: str | None = None
    ) -> None:
        self.what = what
        self.key = key
        self.classes = classes
        self._default = default

    def name_of(self, made: object) -> str:
        return next(name for name, kind in self.classes.items() if type(made) is kind)

    def choose(self, value: Value, other_keys: Iterable[str] = ()) -> tuple[Record, Fields]:
        records = {name: Record(kind) for name, kind in self.classes.items()}
        every_key = list(dict.fromkeys(key for record in records.values() for key in record.keys))
        fields = value.expanded(self.key).fields([self.key, *other_keys, *every_key])
        name = self._name_in(fields)
        for key in every_key:
            if key in fields and key not in records[name].keys:
                owners = (f"`{self.key}: {other}`" for other, r in records.items() if key in r.keys)
                problem = f"only {' or '.join(owners)} has it; remove this key"
                raise ForeignKeyError(fields[key].remark(problem), key)
        return records[name], fields

    def _name_in(self, fields: Fields) -> str:
        if self.key not in fields:
            for name, kind in self.classes.items():
                if hasattr(kind, "claims") and kind.claims(fields):
                    return name
            if self._default is not None:
                return self._default
        return fields[self.key].choice(self.what, self.classes)

    def read(self, value: Value, reading: Reading) -> Any:
        record, fields = self.choose(value)
        return record.build(fields, reading, record.given(fields, reading))

    def write(self, value: Any, writing: Writing) -> dict[str, Any]:
        return {self.key: self.name_of(value)} | Record(type(value)).write(value, writing)

    def schema(self) -> Schema:
        return forms.either({"enum": list(self.classes)}, *self.mappings({}))

    def mappings(self, more: Mapping[str, Schema]) -> Iterator[Schema]:
        for name, kind in self.classes.items():
            properties = {self.key: {"const": name}, **more, **Record(kind).properties()}
            named = name != self._default and not hasattr(kind, "claims")
            yield {"description": summary_of(kind)} | mapping_of(properties, [self.key] * named)

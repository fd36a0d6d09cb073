"""Finds the class of a defence or an attack: a built-in one, or one in the user's own file."""

import dataclasses
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from emu.errors import unknown
from emu.spec.common import Names
from emu.spec.inputs.python_file import MODULE_NAME, definitions_in, fault_in
from emu.spec.inputs.values import Fields, Value, canonical_key
from emu.spec.options import option_kinds, read_options
from emu_daemon.routing.plugin import Plugin


class Chosen(NamedTuple):
    type: str
    kind: Any
    options: Any
    file: Path | None


def read_plugin(
    entry: Value,
    base: type[Plugin[Any]],
    built_in: Mapping[str, Any],
    other_keys: Iterable[str],
    folder: Path,
    names: Names,
) -> tuple[Chosen, Fields]:
    what, keys = base.__name__.lower(), ["type", "file", *other_keys]
    given = (
        {"type": entry}
        if entry.is_scalar
        else {canonical_key(k.text()): v for k, v in entry.entries()}
    )
    head, file = (
        Fields(entry, {key: value for key, value in given.items() if not value.is_null}),
        None,
    )
    if "file" in head:
        file = head["file"].file(folder)
        name, kind = _class_in(file, base, head)
    else:
        if "type" not in head:  # perhaps it is misspelt
            entry.fields(
                [*keys, *(key for kind in built_in.values() for key in option_kinds(kind.Options))]
            )
        name = head["type"].choice(what, built_in)
        kind = built_in[name]
    fields = head if entry.is_scalar else entry.fields([*keys, *option_kinds(kind.Options)])
    values = read_options(kind.Options, fields, names)
    try:
        return Chosen(name, kind, kind.Options(**values), file), fields
    except Exception as error:  # the user's own check, or an option without a default
        raise entry.error(f"{name} refuses these options: {error}") from None


def _class_in(file: Path, base: type[Plugin[Any]], fields: Fields) -> tuple[str, Any]:
    classes = {
        name: found
        for name, found in definitions_in(file).items()
        if isinstance(found, type) and issubclass(found, base) and found.__module__ == MODULE_NAME
    }
    if not classes:
        raise fields["file"].error(
            f"it defines no subclass of emu.plugins.{base.__name__}; add one"
        )
    if len(classes) > 1 and "type" not in fields:
        raise fields["file"].error(f"choose one of its classes with `type`: {', '.join(classes)}")
    name = fields.get("type", Value.text, next(iter(classes)))
    if name not in classes:
        raise fields["type"].error(unknown("class", name, classes))
    if not dataclasses.is_dataclass(classes[name].Options):
        raise fields["file"].error(f"{name}.Options is not a dataclass; put @dataclass above it")
    try:
        option_kinds(classes[name].Options)
    except (TypeError, NameError) as error:
        raise fault_in(file, error) from None
    return name, classes[name]

"""Reads and writes the daemon's options dataclasses, guided by their field types."""

import dataclasses
from collections.abc import Sequence
from typing import Any, get_type_hints

from daemon.options import Choice, Quantity
from emu.addressing import address_of, index_of
from emu.inputs import units
from emu.inputs.values import Fields, Value
from emu.scenario.common import Names


def option_kinds(options: type) -> dict[str, Quantity | Choice | None]:
    """Each option's quantity; None for a switch."""
    hints = get_type_hints(options, include_extras=True)
    return {
        field.name: None if hints[field.name] is bool else hints[field.name].__metadata__[0]
        for field in dataclasses.fields(options)
    }


def read_options(options: type, fields: Fields, names: Names) -> dict[str, Any]:
    """The options that are given, as arguments for the dataclass."""
    kinds = option_kinds(options)
    return {name: _read(fields[name], kinds[name], names) for name in kinds if name in fields}


def _read(value: Value, quantity: Quantity | Choice | None, names: Names) -> object:
    if quantity is None:
        return value.boolean()
    if isinstance(quantity, Choice):
        return value.choice("value", quantity.words)
    match quantity.kind:
        case "time":
            return value.quantity(units.seconds, quantity.minimum, quantity.maximum, " s")
        case "frequency":
            return value.quantity(units.frequency, quantity.minimum, quantity.maximum)
        case "count":
            return value.integer(quantity.minimum, quantity.maximum)
        case "node":
            return address_of(names.read(value))


def written_options(options: object, names: Sequence[str]) -> dict[str, object]:
    written = {}
    for name, quantity in option_kinds(type(options)).items():
        value = getattr(options, name)
        is_node = value is not None and isinstance(quantity, Quantity) and quantity.kind == "node"
        written[name] = names[index_of(value)] if is_node else value
    return written

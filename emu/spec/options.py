"""Reads and writes the daemon's options dataclasses, guided by their field types."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, get_type_hints

from emu.addressing import address_of, index_of
from emu.spec.common import Names
from emu.spec.inputs import units
from emu.spec.inputs.values import Fields, Value
from emu_daemon.options import Choice, Quantity

_PLAIN: dict[object, Quantity | Choice | None] = {
    bool: None,
    int: Quantity("count", -(2**53), 2**53),
    float: Quantity("number", -math.inf, math.inf),
    str: Choice(()),
}


def option_kinds(options: type) -> dict[str, Quantity | Choice | None]:
    """Each option's quantity; None for a switch."""
    hints, kinds = get_type_hints(options, include_extras=True), {}
    for field in dataclasses.fields(options):
        hint = hints[field.name]
        marks = [m for m in getattr(hint, "__metadata__", ()) if isinstance(m, Quantity | Choice)]
        if not marks and hint not in _PLAIN:
            raise TypeError(f"make {field.name} a bool, int, float, str or a type from emu.plugins")
        kinds[field.name] = marks[0] if marks else _PLAIN[hint]
    return kinds


def read_options(options: type, fields: Fields, names: Names) -> dict[str, Any]:
    """The options that are given, as arguments for the dataclass."""
    kinds = option_kinds(options)
    return {name: _read(fields[name], kinds[name], names) for name in kinds if name in fields}


def _read(value: Value, quantity: Quantity | Choice | None, names: Names) -> object:
    if quantity is None:
        return value.boolean()
    if isinstance(quantity, Choice):
        return value.choice("value", quantity.words) if quantity.words else value.text()
    match quantity.kind:
        case "time":
            return value.quantity(units.seconds, quantity.minimum, quantity.maximum, " s")
        case "frequency":
            return value.quantity(units.frequency, quantity.minimum, quantity.maximum)
        case "share":
            return value.quantity(units.share)
        case "number":
            return value.quantity(units.number, quantity.minimum, quantity.maximum)
        case "count":
            return value.integer(quantity.minimum, quantity.maximum)
        case "node":
            return address_of(names.read(value))


def written_options(options: object, names: Sequence[str]) -> dict[str, object]:
    written = {}
    for name, quantity in option_kinds(type(options)).items():
        value = getattr(options, name)
        kind = quantity.kind if isinstance(quantity, Quantity) and value is not None else None
        if kind == "node":
            value = names[index_of(value)]
        written[name] = units.as_percent(value) if kind == "share" else value
    return written

"""Finds the class of a defence or an attack: a built-in one, or one in the user's own file."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from emu.errors import InputError, unknown
from emu.spec.context import Reading, Writing
from emu.spec.forms import FileName, Schema
from emu.spec.hooks import check_hooks
from emu.spec.inputs.document import as_yaml, parsed
from emu.spec.inputs.files import InputFile, fault_in
from emu.spec.inputs.values import Fields, Value, canonical_key
from emu.spec.kinds import REQUIRED, Option, Record, mapping_of, options_of, summary_of
from emu.spec.names import Names
from emu_daemon.routing.plugin import Plugin


class Chosen(NamedTuple):
    """`settings` are the arguments of its options class, which may go on to change them."""

    type: str
    kind: Any
    options: Any
    file: InputFile | None
    settings: Mapping[str, Any]


class PluginKinds:
    def __init__(
        self, base: type[Plugin[Any]], classes: Mapping[str, Any], common: Sequence[str] = ()
    ) -> None:
        """`common` are the keys that every one has, beside `type` and `file`."""
        self.what = base.__name__.lower()
        self.classes = classes
        self._base = base
        self._keys = ["type", "file", *common]

    def read(self, entry: Value, reading: Reading) -> tuple[Chosen, Fields]:
        entry, file = entry.expanded("type"), None
        head = entry.fields(canonical_key(key.text()) for key, _ in entry.entries())
        if "file" in head:
            file = reading.file(head["file"])
            name, kind = self._class_in(file, head)
            check_hooks(kind, self._base, file, reading.warn)
        else:
            if "type" not in head:  # perhaps it is misspelt
                records = (Record(kind.Options) for kind in self.classes.values())
                entry.fields([*self._keys, *(key for record in records for key in record.keys)])
            name = head["type"].choice(self.what, self.classes)
            kind = self.classes[name]
        record = Record(kind.Options)
        fields = entry.fields([*self._keys, *record.keys])
        defaults = _faithful_defaults(record.kind).items()
        settings = {key: value for key, value in defaults if key not in self._keys}
        given = record.given(fields, reading).items()
        settings |= {key: value for key, value in given if key not in ("type", "file")}
        try:
            return Chosen(name, kind, kind.Options(**settings), file, settings), fields
        except Exception as error:  # the user's own check, or an option without a default
            raise entry.error(f"{name} refuses these options: {error}") from None

    def write(self, plan: Any, writing: Writing) -> dict[str, Any]:
        file = {"file": writing.copy_of(plan.file)} if plan.file else {}
        options = dict(Record(plan.kind.Options).entries(plan.settings, writing))
        return {"type": plan.type} | file | options

    def mappings(self, common: Mapping[str, Schema]) -> Iterator[Schema]:
        for name, kind in self.classes.items():
            properties = {"type": {"const": name}, **common, **Record(kind.Options).properties()}
            yield {"description": summary_of(kind)} | mapping_of(properties, ["type"])
        own = {"file": FileName().schema(), **common}
        yield {"type": "object", "properties": own, "required": ["file"]}

    def _class_in(self, file: InputFile, fields: Fields) -> tuple[str, Any]:
        base, definitions = self._base, file.definitions
        classes = {
            name: found
            for name, found in definitions.items()
            if isinstance(found, type)
            and issubclass(found, base)
            and found.__module__ == definitions["__name__"]
        }
        if not classes:
            problem = f"it defines no subclass of emu.plugins.{base.__name__}; add one"
            raise fields["file"].error(problem)
        if len(classes) > 1 and "type" not in fields:
            problem = f"choose one of its classes with `type`: {', '.join(classes)}"
            raise fields["file"].error(problem)
        name = fields.get("type", Value.text, next(iter(classes)))
        if name not in classes:
            raise fields["type"].error(unknown("class", name, classes))
        if not dataclasses.is_dataclass(classes[name].Options):
            problem = f"{name}.Options is not a dataclass; put @dataclass above it"
            raise fields["file"].error(problem)
        try:
            keys = Record(classes[name].Options).keys
        except (TypeError, NameError) as error:
            raise fault_in(file.path, error) from None
        if len(set(map(canonical_key, keys))) < len(keys):
            raise fields["file"].error(f"two options of {name} differ only in case; rename one")
        return name, classes[name]


@lru_cache(maxsize=256)
def _faithful_defaults(options: type) -> dict[str, Any]:
    """A user's class may have any default. One that a file cannot express is left to the class."""
    return {option.name: option.default for option in options_of(options) if _reads_back(option)}


def _reads_back(option: Option) -> bool:
    if option.default is REQUIRED or not isinstance(option.default, int | float | str):
        return False
    try:
        value = parsed(as_yaml([option.form.write(option.default, Writing(()))]), "").as_list()[0]
        again = option.form.read(value, Reading(Fields(value, {}), Path(), Names(())))
    except (InputError, LookupError, ValueError, ArithmeticError):
        return False
    return type(again) is type(option.default) and again == option.default

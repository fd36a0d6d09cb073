"""The `events` section."""

from typing import Any

from emu.models.radio.changes import CHANGES, Change
from emu.spec.context import Reading, Writing
from emu.spec.forms import Form, Schema, either
from emu.spec.inputs.values import Value
from emu.spec.kinds import Record


class EventsForm(Form):
    """An entry's kind is the one whose name is among its keys."""

    def read(self, value: Value, reading: Reading) -> tuple[Change, ...]:
        records, events = {verb: Record(kind) for verb, kind in CHANGES.items()}, []
        every_key = list(dict.fromkeys(key for record in records.values() for key in record.keys))
        for entry in value.as_list():
            fields = entry.fields(every_key)
            record = records[verb := fields.one_of(*records)]
            fields.refuse(set(every_key) - set(record.keys), f"`{verb}` has no use for it")
            events.append(record.read(entry, reading))
        return tuple(sorted(events, key=lambda event: event.at))

    def write(self, value: tuple[Change, ...], writing: Writing) -> list[dict[str, Any]]:
        return [Record(type(event)).write(event, writing) for event in value]

    def schema(self) -> Schema:
        return {"type": "array", "items": either(*(Record(k).schema() for k in CHANGES.values()))}

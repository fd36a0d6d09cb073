"""The `events` section."""

from emu.models.radio.changes import Change, Cut, Move, Power
from emu.spec import common
from emu.spec.common import Names
from emu.spec.inputs.values import Value

_VERBS = ("move", "down", "up", "cut", "restore")


def read_event(entry: Value, names: Names) -> tuple[float, Change]:
    fields = entry.fields(["at", "to", *_VERBS])
    time, verb = common.time(fields["at"]), fields.one_of(*_VERBS)
    if verb == "move":
        return time, Move(names.read(fields[verb]), common.point(fields["to"]))
    fields.refuse(["to"], "only `move` has a place to go")
    if verb in ("down", "up"):
        return time, Power(names.read(fields[verb]), on=verb == "up")
    return time, Cut(names.pair(fields[verb]), restore=verb == "restore")

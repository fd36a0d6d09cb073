"""The order in which a sweep's settings reach its topology.

A file's `set` comes first, then its axes, then `--set`, then `--vary`. Setting a whole section
would wipe out an earlier setting of one key in it. Where that would leave the earlier setting
with no effect on any run, or it came from the command line, it goes last instead.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import yaml

from emu.errors import InputError
from emu.spec.inputs.document import NoSuchPlaceError, overridden
from emu.spec.inputs.values import Value, canonical_key


class Setting(NamedTuple):
    key: str
    value: yaml.Node

    @property
    def path(self) -> list[str]:
        return canonical_key(self.key).split(".")

    def encloses(self, other: "Setting") -> bool:
        return other.path[: len(self.path)] == self.path

    def contradicts(self, other: "Setting") -> bool:
        """Whether it gives the other's very key a value."""
        found = [Value(self.value)] * self.encloses(other)
        for part in other.path[len(self.path) :]:
            found = [inner for value in found for key, inner in _parts(value) if key == part]
        return bool(found)

    def wipes(self, other: "Setting") -> bool:
        return self.encloses(other) and not self.contradicts(other)


def _parts(value: Value) -> Iterable[tuple[str, Value]]:
    if value.is_mapping:
        return ((canonical_key(key.text()), inner) for key, inner in value.entries())
    return () if value.is_scalar else ((str(n), inner) for n, inner in enumerate(value.as_list()))


Axis: TypeAlias = dict[str, list[Setting]]  # what each of its values sets


class Layers(NamedTuple):
    """The axes have all their values, so that narrowing a sweep changes none of its runs."""

    in_file: Sequence[Setting]
    file_axes: Mapping[str, Axis]
    given: Sequence[Setting]
    given_axes: Mapping[str, Axis]

    def in_order(self, point: Mapping[str, str]) -> list[Setting]:
        axes = list(self.file_axes.values())
        varied = [s for name, axis in self.given_axes.items() for s in axis[point[name]]]
        own = [(s, _always_wiped(s, axes)) for s in self.in_file]
        for place, (name, axis) in enumerate(self.file_axes.items(), 1):
            for setting in axis[point[name]]:
                wiped = any(later.wipes(setting) for later in (*self.given, *varied))
                own.append((setting, wiped or _always_wiped(setting, axes[place:])))
        kept = [setting for setting, wiped in own if not wiped]
        moved = [setting for setting, wiped in own if wiped]
        # The command line keeps the last word on what is moved.
        rest = [*moved, *self.given, *varied]
        last = [
            setting
            for place, setting in enumerate(rest)
            if any(later.wipes(setting) for later in rest[place + 1 :])
            and (setting not in self.given or any(later.wipes(setting) for later in varied))
            and setting not in self.in_file
            and not any(later.contradicts(setting) for later in rest[place + 1 :])
        ]
        return [*kept, *(setting for setting in rest if setting not in last), *last]

    def conflicts(self) -> Iterator[str]:
        for given in self.given:
            for name, axis in self.file_axes.items():
                own = (setting for settings in axis.values() for setting in settings)
                if any(given.contradicts(setting) or setting.contradicts(given) for setting in own):
                    yield f"--set {given.key} overrides what the values of {name} set"
            if any(given.path == canonical_key(key).split(".") for key in self.given_axes):
                yield f"--set {given.key} has no effect, since --vary gives that key its values"


def _always_wiped(setting: Setting, axes: Iterable[Axis]) -> bool:
    return any(
        all(any(later.wipes(setting) for later in settings) for settings in axis.values())
        for axis in axes
    )


def applied(
    topology: Value, settings: Iterable[Setting]
) -> tuple[Value, dict[Setting, InputError]]:
    """With those that found no place: an entry of a list, where an earlier one set a shorter."""
    earlier, misplaced = list[Setting](), dict[Setting, InputError]()
    for setting in settings:
        try:
            topology = overridden(topology, [setting])
        except NoSuchPlaceError as error:
            if not any(other.encloses(setting) for other in earlier):
                raise
            misplaced[setting] = error
        earlier.append(setting)
    return overridden(topology, []), misplaced

"""The order in which a sweep's settings reach its topology.

A file's `set` comes first, then its axes, then `--set`, then `--vary`. A later one that sets a
whole section keeps the keys in it that an earlier one set, unless it gives them itself.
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
    in_file: Sequence[Setting]
    file_axes: Mapping[str, Axis]
    given: Sequence[Setting]
    given_axes: Mapping[str, Axis]

    def in_order(self, point: Mapping[str, str]) -> tuple[list[Setting], list[Setting]]:
        """Also those of the file's that were kept in this way, and may not fit any more."""
        own = [self.in_file, *(axis[point[name]] for name, axis in self.file_axes.items())]
        layers = [*own, self.given, *(axis[point[name]] for name, axis in self.given_axes.items())]
        ordered, kept = list[Setting](), list[Setting]()
        for number, layer in enumerate(layers):
            earlier = list(ordered)
            for setting in layer:
                earlier = [other for other in earlier if not setting.contradicts(other)]
                wiped = [other for other in earlier if setting.wipes(other)]
                ordered = [other for other in ordered if other not in wiped] + [setting, *wiped]
                kept += [
                    other for other in wiped if any(other in of_file for of_file in own[:number])
                ]
        return ordered, kept

    def conflicts(self) -> Iterator[str]:
        """Wherever a label, or something that was asked for, may not be what runs."""
        axes = [*self.file_axes.items(), *self.given_axes.items()]
        for place, (name, axis) in enumerate(axes):
            later = {f"the axis {other}": _all_of(own) for other, own in axes[place + 1 :]}
            if name in self.file_axes:
                later |= {f"--set {setting.key}": [setting] for setting in self.given}
            for who, settings in later.items():
                if any(_clash(new, old) for new in settings for old in _all_of(axis)):
                    yield f"{who} overrides what the values of {name} set"
            for setting in (*self.in_file, *(self.given if name in self.given_axes else ())):
                if all(any(new.contradicts(setting) for new in own) for own in axis.values()):
                    yield f"setting {setting.key} has no effect, since the axis {name} sets it too"


def _all_of(axis: Axis) -> list[Setting]:
    return [setting for settings in axis.values() for setting in settings]


def _clash(later: Setting, earlier: Setting) -> bool:
    return later.contradicts(earlier) or earlier.contradicts(later)


def applied(
    topology: Value, settings: Iterable[Setting]
) -> tuple[Value, dict[Setting, InputError]]:
    """With those that name an entry which a list does not have."""
    misplaced: dict[Setting, InputError] = {}
    for setting in settings:
        try:
            topology = overridden(topology, [setting])
        except NoSuchPlaceError as error:
            misplaced[setting] = error
    return overridden(topology, []), misplaced

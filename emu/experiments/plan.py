"""What a sweep varies: from a sweep file, or from a topology file and `--vary`."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import yaml

from emu.errors import InputError, quoted, unknown
from emu.experiments.settings import Axis, Layers, Setting
from emu.spec.inputs.document import parse_override, read_document
from emu.spec.inputs.values import Fields, Value
from emu.spec.load import is_sweep

Point: TypeAlias = dict[str, str]  # a value for each axis, or for some
Selection: TypeAlias = dict[str, list[str]]  # the values that are wanted, for some axes

T = TypeVar("T")

MOST_RUNS = 100_000
_KEYS = ("format", "name", "topology", "baseline", "figures", "quick")
_GRID_KEYS = ("seeds", "set", "vary", "variants", "only")  # which `quick` may replace
_FIGURE_KEYS = ("y", "x", "rows", "panels", "where", "title")
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class Figure:
    y: str
    x: str | None = None
    rows: str | None = None  # makes it a heat map, with `x` across
    panels: str | None = None
    where: Selection = field(default_factory=dict)
    title: str | None = None


@dataclass(frozen=True)
class Plan:
    name: str
    path: Path  # of the file that holds the topology
    topology: Value
    seeds: int = 1
    layers: Layers = Layers((), {}, (), {})  # noqa: RUF009 (it is a tuple)
    axes: Mapping[str, Axis] = field(default_factory=dict)
    only: tuple[Selection, ...] = ()  # if any, a point must match one of them
    baseline: Point = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()
    ranked_by: str | None = None  # the metric that orders the means, lowest first

    def points(self) -> Iterator[Point]:
        for values in itertools.product(*self.axes.values()):
            point = dict(zip(self.axes, values, strict=True))
            if not self.only or any(matches(point, wanted) for wanted in self.only):
                yield point


def matches(point: Mapping[str, object], wanted: Selection) -> bool:
    return all(point[axis] in values for axis, values in wanted.items())


def read_plan(
    path: Path,
    vary: Iterable[str] = (),
    overrides: Iterable[str] = (),
    seeds: int | None = None,
    quick: bool = False,
    only: Iterable[str] = (),
) -> Plan:
    document = read_document(path)
    if is_sweep(document):
        plan = _read_sweep_file(document, path, quick)
    elif quick:
        raise InputError(f"{path}: --quick needs a sweep file with a `quick` section; leave it out")
    else:
        plan = Plan(path.stem, path, document)
    varied: dict[str, Axis] = {}
    for text in vary:
        key, values = parse_override(text, "--vary", "[{}]")
        if key in varied:
            raise InputError(f"--vary {key} is given twice; list all its values in one")
        varied[key] = _read_axis(key, Value(values))
    given = [Setting(*parse_override(text)) for text in overrides]
    for setting in reversed(given):  # the last has its way
        plan = _with_one_value(plan, setting)
    plan = replace(plan, only=tuple(_widened(wanted, plan.axes, varied) for wanted in plan.only))
    axes = {**plan.axes, **varied}
    axes |= _narrowed(axes, only)
    in_file = {name: axis for name, axis in plan.layers.file_axes.items() if name not in varied}
    layers = Layers(plan.layers.in_file, in_file, given, varied)
    plan = replace(plan, axes=axes, layers=layers, seeds=seeds or plan.seeds)
    if "seed" in axes:
        raise InputError(
            f"{path}: seeds are not varied by key; use --seeds N, and --set seed=FIRST"
        )
    if math.prod(map(len, axes.values())) * plan.seeds > MOST_RUNS:
        raise InputError(f"{path}: more than the limit of {MOST_RUNS} runs; vary less")
    if next(plan.points(), None) is None:
        raise InputError(f"{path}: `only` leaves no run; widen it")
    return plan


def _with_one_value(plan: Plan, given: Setting) -> Plan:
    """`--set` on a key that the file varies gives its axis that value, to keep labels true."""
    for name, axis in plan.axes.items():
        values = Setting(name, given.value)
        if values.path == given.path and all(
            [s.key for s in own] == [name] for own in axis.values()
        ):
            label = _label(given.value)
            return replace(
                plan,
                axes={**plan.axes, name: {label: []}},
                layers=plan.layers._replace(file_axes={**plan.layers.file_axes, name: {label: []}}),
                only=tuple(_without(name, wanted) for wanted in plan.only),
                baseline=_without(name, plan.baseline),
                figures=tuple(replace(f, where=_without(name, f.where)) for f in plan.figures),
            )
    return plan


def _without(axis: str, selection: dict[str, T]) -> dict[str, T]:
    return {name: wanted for name, wanted in selection.items() if name != axis}


def _widened(wanted: Selection, own: Mapping[str, Axis], varied: Mapping[str, Axis]) -> Selection:
    """The file's `only` cannot have meant to leave out a value that it does not know."""
    return {
        name: [*values, *(value for value in varied.get(name, ()) if value not in own[name])]
        for name, values in wanted.items()
    }


def _narrowed(axes: Mapping[str, Axis], only: Iterable[str]) -> dict[str, Axis]:
    narrowed: dict[str, Axis] = {}
    for text in only:
        axis, _, value = text.partition("=")
        if axis not in axes or value not in axes[axis]:
            problem = (
                unknown("value", value, axes[axis]) if axis in axes else unknown("axis", axis, axes)
            )
            raise InputError(f"--only {quoted(text)}: {problem}")
        narrowed.setdefault(axis, {})[value] = axes[axis][value]
    return narrowed


def _read_sweep_file(document: Value, path: Path, quick: bool) -> Plan:
    top = document.fields([*_KEYS, *_GRID_KEYS])
    top.get("format", lambda value: value.integer(1, 1), 1)
    name, topology = top.get("name", Value.text, path.stem), top["topology"]
    if topology.is_scalar:
        path = topology.file(path.parent)
        topology = read_document(path)
    plan = _with_grid(Plan(name, path, Value(topology.node)), top)
    plan = replace(
        plan,
        baseline=top.get("baseline", lambda value: _read_point(value, plan.axes), {}),
        figures=tuple(_read_figure(entry, plan.axes) for entry in top.as_list("figures")),
    )
    return _with_grid(plan, top["quick"].fields(_GRID_KEYS)) if quick else plan


def _with_grid(plan: Plan, fields: Fields) -> Plan:
    axes = dict(plan.axes)
    if "variants" in fields:
        axes["variant"] = _read_axis("variant", fields["variants"], axes.get("variant"))
    for key, values in fields["vary"].entries() if "vary" in fields else ():
        if key.text() == "variant" and "variants" in fields:
            raise key.error("`variants` is short for this axis; keep one of them")
        axes[key.text()] = _read_axis(key.text(), values, axes.get(key.text()))
    settings = [*plan.layers.in_file, *fields.get("set", _read_settings, list[Setting]())]
    only = tuple(_read_selection(entry, axes) for entry in fields.as_list("only"))
    return replace(
        plan,
        seeds=fields.get("seeds", lambda value: value.integer(1, MOST_RUNS), plan.seeds),
        layers=Layers(settings, axes, (), {}),
        axes=axes,
        only=only or plan.only,
    )


def _read_axis(key: str, values: Value, whole: Axis | None = None) -> Axis:
    """Values of a topology key, or variants by name, or some of the values of `whole`."""
    if values.is_mapping:
        axis = {name.text(): _read_settings(settings) for name, settings in values.entries()}
    elif whole is not None:
        axis = {
            name: whole[name] for name in (_one_of("value", v, whole) for v in values.as_list())
        }
    else:
        axis = {_label(value.node): [Setting(key, value.node)] for value in values.as_list()}
        if len(axis) < len(values.as_list()):
            raise values.error("a value is given twice; remove one")
    if not axis:
        raise values.expected("one value or more")
    return axis


def _read_settings(value: Value) -> list[Setting]:
    return [Setting(key.text(), setting.node) for key, setting in value.entries()]


def _label(node: yaml.Node) -> str:
    return "".join(itertools.islice(_words(node), _LONGEST_LABEL))


def _words(node: yaml.Node) -> Iterator[str]:
    """Lazily, since aliases can make a value endless."""
    if isinstance(node, yaml.ScalarNode):
        yield node.value
        return
    is_mapping = isinstance(node, yaml.MappingNode)
    yield "{" if is_mapping else "["
    for place, entry in enumerate(node.value):
        yield ", " * (place > 0)
        if is_mapping:
            yield from (*itertools.islice(_words(entry[0]), 1), ": ")
        yield from _words(entry[1] if is_mapping else entry)
    yield "}" if is_mapping else "]"


def _one_of(what: str, value: Value, choices: Mapping[str, object]) -> str:
    if (label := _label(value.node)) not in choices:
        raise value.error(unknown(what, label, choices))
    return label


def _read_point(value: Value, axes: Mapping[str, Axis]) -> Point:
    return {
        key.text(): _one_of("value", label, axes[_one_of("axis", key, axes)])
        for key, label in value.entries()
    }


def _read_selection(value: Value, axes: Mapping[str, Axis]) -> Selection:
    selection = {}
    for key, wanted in value.entries():
        axis = axes[_one_of("axis", key, axes)]
        # A list is several values, unless it is one of the axis's own.
        values = [wanted] if _label(wanted.node) in axis else wanted.as_list()
        selection[key.text()] = [_one_of("value", each, axis) for each in values]
    return selection


def _read_figure(entry: Value, axes: Mapping[str, Axis]) -> Figure:
    fields = entry.fields(_FIGURE_KEYS)
    x, rows, panels = (
        _one_of("axis", fields[key], axes) if key in fields else None
        for key in ("x", "rows", "panels")
    )
    if rows and not x:
        raise entry.error("a heat map needs `x` as well as `rows`; add it")
    where = _read_selection(fields["where"], axes) if "where" in fields else {}
    return Figure(fields["y"].text(), x, rows, panels, where, fields.get("title", Value.text, None))

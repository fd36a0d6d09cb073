"""The `mobility` section, of the whole lab or of one node."""

from collections.abc import Callable
from pathlib import Path

from emu.errors import unknown
from emu.models.mobility.gauss_markov import GaussMarkov
from emu.models.mobility.path import Mobility, Static
from emu.models.mobility.random_waypoint import RandomWaypoint
from emu.models.mobility.scripted import Scripted
from emu.models.mobility.trace import Trace
from emu.spec import common
from emu.spec.inputs import units
from emu.spec.inputs.python_file import definitions_in
from emu.spec.inputs.values import Fields, Value

MODEL_KEYS = {
    "static": (),
    "random-waypoint": ("speed", "pause"),
    "gauss-markov": ("speed", "alpha", "speed_deviation", "heading_deviation", "step"),
    "trace": ("file", "jump"),
    "python": ("file", "function", "options"),
}
_EVERY_KEY = list(dict.fromkeys(key for keys in MODEL_KEYS.values() for key in keys))
_SLOWEST, _FASTEST = 0.01, 10_000  # m/s


def read_mobility(value: Value, folder: Path, warn: Callable[[str], None]) -> Mobility:
    if value.is_scalar:
        fields = Fields(value, {"model": value})
    else:
        fields = value.fields(["model", *_EVERY_KEY])
    model = _model_name(fields)
    fields.refuse(
        (key for key in _EVERY_KEY if key not in MODEL_KEYS[model]),
        f"the {model} model has no such key",
    )
    match model:
        case "random-waypoint":
            return _random_waypoint(fields)
        case "gauss-markov":
            return _gauss_markov(fields)
        case "trace":
            return _trace(fields, folder, warn)
        case "python":
            return _scripted(fields, folder)
    return Static()


def _model_name(fields: Fields) -> str:
    if "model" in fields or "file" not in fields:
        return fields["model"].choice("mobility model", MODEL_KEYS)
    return "python" if fields["file"].text("a file's name").endswith(".py") else "trace"


def _speed(value: Value) -> float:
    return value.quantity(units.speed, 0, _FASTEST, " m/s")


def _speeds(value: Value) -> tuple[float, float]:
    return common.span(value, _speed)


def _random_waypoint(fields: Fields) -> RandomWaypoint:
    speed = fields.get("speed", _speeds, RandomWaypoint.speed)
    if speed[0] < _SLOWEST and speed[1] > 0:
        raise fields["speed"].error(
            "with speeds near 0 the nodes slow down for ever and there is no steady state; "
            f"give a lowest speed of {_SLOWEST} or more, such as [1, 10]"
        )
    pause = fields.get("pause", lambda value: common.span(value, common.time), RandomWaypoint.pause)
    return RandomWaypoint(speed, pause)


def _gauss_markov(fields: Fields) -> GaussMarkov:
    def number(name: str, maximum: float) -> float:
        default: float = getattr(GaussMarkov, name)
        return fields.get(name, lambda value: value.quantity(units.number, 0, maximum), default)

    return GaussMarkov(
        speed=fields.get("speed", _speeds, GaussMarkov.speed),
        alpha=number("alpha", 1),
        speed_deviation=fields.get("speed_deviation", _speed, GaussMarkov.speed_deviation),
        heading_deviation=number("heading_deviation", 360),
        step=fields.get("step", common.period, GaussMarkov.step),
    )


def _trace(fields: Fields, folder: Path, warn: Callable[[str], None]) -> Trace:
    trace = Trace.read(fields["file"].file(folder), jump=fields.get("jump", Value.boolean, False))
    if trace.has_zero_speeds and not trace.moves and "jump" not in fields:
        problem = (
            "no node ever moves, as speed 0 means stand still; for CORE's files add jump: true"
        )
        warn(fields["file"].remark(problem))
    return trace


def _scripted(fields: Fields, folder: Path) -> Scripted:
    file = fields["file"].file(folder)
    name = fields.get("function", Value.text, "position")
    functions = {key: value for key, value in definitions_in(file).items() if callable(value)}
    if name not in functions:
        problem = unknown("function", name, functions) if functions else "it has no function"
        raise fields["file"].error(f"{problem}; define `{name}(node, time)` in {file.name}")
    options = {}
    if "options" in fields:
        options = {key.text(): value.plain() for key, value in fields["options"].entries()}
    return Scripted(file, name, options, functions[name])

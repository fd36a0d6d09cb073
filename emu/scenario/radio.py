"""The `radio` and `links` sections."""

from dataclasses import replace

from emu.inputs import units
from emu.inputs.values import Fields, Value
from emu.radio.settings import Fade, Pair, Radio, Shape
from emu.scenario import common
from emu.scenario.common import Names

_FADING_KEYS = ("delay", "jitter", "loss", "rate")
_SHAPE_KEYS = (*_FADING_KEYS, "queue")
_CARRIERS = ("auto", "kernel", "relay")


def read_radio(top: Fields, names: Names) -> Radio:
    radio = top.get("radio", _read_section, Radio())
    if "links" not in top:
        return radio
    if radio.edge is not None:
        raise top["links"].error("explicit links have no length to fade with; remove radio.edge")
    return replace(radio, links=_read_links(top["links"], radio.shape, names))


def _read_section(value: Value) -> Radio:
    fields = value.fields(["model", "carrier", "range", "edge", *_SHAPE_KEYS])
    radio = Radio(
        model=fields.get("model", lambda model: model.choice("radio model", ["link"]), "link"),
        carrier=fields.get("carrier", lambda name: name.choice("carrier", _CARRIERS), "auto"),
        range=fields.get("range", common.length, Radio.range),
        shape=_read_shape(fields, Shape()),
    )
    return replace(radio, edge=_read_edge(fields["edge"], radio)) if "edge" in fields else radio


def _read_edge(value: Value, radio: Radio) -> Fade:
    fields = value.fields(["from", *_FADING_KEYS])
    start = fields.get("from", lambda distance: distance.quantity(units.metres, 0), 0.0)
    if start >= radio.range:
        raise fields["from"].expected(f"a distance below the range of {radio.range:g} m")
    if "rate" in fields and radio.shape.rate is None:
        raise fields["rate"].error("there is no rate to fall from; set radio.rate too")
    return Fade(start, _read_shape(fields, radio.shape))


def _read_shape(fields: Fields, base: Shape) -> Shape:
    def latency(name: str, longest: float, default: float) -> float:
        return fields.get(name, lambda v: v.quantity(units.latency, 0, longest, " s"), default)

    def rate(value: Value) -> float:
        return value.quantity(units.bits_per_second, 1000, 1e10, " bit/s")

    return Shape(
        delay=latency("delay", 60, base.delay),
        jitter=latency("jitter", 1, base.jitter),
        loss=fields.get("loss", common.share, base.loss),
        rate=fields.get("rate", rate, base.rate),
        queue=fields.get("queue", lambda frames: frames.integer(1, 1_000_000), base.queue),
    )


def _read_links(value: Value, base: Shape, names: Names) -> dict[Pair, Shape]:
    links: dict[Pair, Shape] = {}
    for entry in value.as_list():
        shape, one_way, ends = base, False, entry
        if entry.is_mapping:
            fields = entry.fields(["between", "one_way", *_SHAPE_KEYS])
            shape, ends = _read_shape(fields, base), fields["between"]
            one_way = fields.get("one_way", Value.boolean, False)
        first, second = names.pair(ends)
        for pair in [(first, second)] if one_way else [(first, second), (second, first)]:
            if pair in links:
                raise entry.error("this link is listed twice; remove one")
            links[pair] = shape
    return links

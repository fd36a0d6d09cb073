"""The `radio` and `links` sections."""

from dataclasses import replace

from emu.models.radio.settings import Fade, Pair, Radio, Shape, SharedChannel
from emu.spec import common
from emu.spec.common import Names
from emu.spec.inputs import units
from emu.spec.inputs.values import Fields, Value

_FADING_KEYS = ("delay", "jitter", "loss", "rate")
_SHAPE_KEYS = (*_FADING_KEYS, "queue")
_CHANNEL_KEYS = ("sense_range", "basic_rate")
MODELS = ("link", "shared")
CARRIERS = ("auto", "kernel", "relay")


def read_radio(top: Fields, names: Names) -> Radio:
    radio = top.get("radio", _read_section, Radio())
    if "links" not in top:
        return radio
    if radio.channel is not None:
        raise top["links"].error("the shared radio goes by distance; give positions, not links")
    if radio.edge is not None:
        raise top["links"].error("explicit links have no length to fade with; remove radio.edge")
    return replace(radio, links=_read_links(top["links"], radio.shape, names))


def _read_section(value: Value) -> Radio:
    if value.is_scalar:
        fields = Fields(value, {"model": value})
    else:
        fields = value.fields(["model", "carrier", "range", "edge", *_SHAPE_KEYS, *_CHANNEL_KEYS])
    radio = Radio(
        carrier=fields.get("carrier", lambda name: name.choice("carrier", CARRIERS), "auto"),
        range=fields.get("range", common.length, Radio.range),
    )
    if fields.get("model", lambda model: model.choice("radio model", MODELS), "link") == "link":
        fields.refuse(_CHANNEL_KEYS, "only `model: shared` has it")
        radio = replace(radio, shape=_read_shape(fields, Shape()))
    else:
        loss = fields.get("loss", common.share, 0.0)
        radio = replace(radio, shape=Shape(loss=loss), channel=_read_channel(fields, radio))
    return replace(radio, edge=_read_edge(fields["edge"], radio)) if "edge" in fields else radio


def _read_channel(fields: Fields, radio: Radio) -> SharedChannel:
    fields.refuse(["delay", "jitter"], "on the shared radio, delay comes from airtime and backoff")
    if radio.carrier == "kernel":
        raise fields["carrier"].error("the shared radio runs on the relay; remove this key")
    in_proportion = radio.range * SharedChannel.sense_range / Radio.range
    sense_range = fields.get("sense_range", common.length, in_proportion)
    if sense_range < radio.range:
        raise fields["sense_range"].expected(f"at least the range of {radio.range:g} m")
    rate = fields.get("rate", _rate, SharedChannel.rate)
    basic_rate = fields.get("basic_rate", _rate, min(rate, SharedChannel.basic_rate))
    return SharedChannel(
        sense_range, rate, basic_rate, fields.get("queue", _queue, SharedChannel.queue)
    )


def _rate(value: Value) -> float:
    return value.quantity(units.bits_per_second, 1000, 1e10, " bit/s")


def _queue(value: Value) -> int:
    return value.integer(1, 1_000_000)


def _read_edge(value: Value, radio: Radio) -> Fade:
    fields = value.fields(["from", *_FADING_KEYS])
    start = fields.get("from", lambda distance: distance.quantity(units.metres, 0), 0.0)
    if start >= radio.range:
        raise fields["from"].expected(f"a distance below the range of {radio.range:g} m")
    if radio.channel is not None:
        fields.refuse(["delay", "jitter", "rate"], "on the shared radio only loss can fade")
    if "rate" in fields and radio.shape.rate is None:
        raise fields["rate"].error("there is no rate to fall from; set radio.rate too")
    return Fade(start, _read_shape(fields, radio.shape))


def _read_shape(fields: Fields, base: Shape) -> Shape:
    def latency(name: str, longest: float, default: float) -> float:
        return fields.get(name, lambda v: v.quantity(units.latency, 0, longest, " s"), default)

    return Shape(
        delay=latency("delay", 60, base.delay),
        jitter=latency("jitter", 1, base.jitter),
        loss=fields.get("loss", common.share, base.loss),
        rate=fields.get("rate", _rate, base.rate),
        queue=fields.get("queue", _queue, base.queue),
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

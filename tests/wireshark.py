"""Reads captures with tshark and our dissector."""

from emu.results.capture.dissector import dissector
from tests.live.labs import dissect

PROBLEMS = "_ws.malformed or _ws.lua.error or emu.malformed"


def decoded(capture, display_filter, *fields, script=None):
    """A tuple of fields for each frame."""
    if script is None:
        (script := capture.with_suffix(".lua")).write_bytes(dissector())
    lines = dissect(capture, display_filter, *fields, script=script)
    return [tuple(line.split("\t")) for line in lines]


def departures(capture, source):
    """When each packet of the first flow left its source."""
    at_source = f"emu_flow.flow == 0 and eth.src[2:4] == {source}"
    rows = decoded(capture, at_source, "emu_flow.packet", "frame.time_epoch")
    return {int(packet): float(time) for packet, time in rows}

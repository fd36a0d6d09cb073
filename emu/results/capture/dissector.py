"""Puts the dissector together: its frame, the declared messages, and each defence's own Lua."""

from collections.abc import Iterator
from pathlib import Path

from emu_daemon.defences import catalogue  # importing it declares their messages
from emu_daemon.wire import declared

DISSECTOR = "emu.lua"
_ADDITIONS = "-- ADDITIONS\n"
_FIELDS = {
    declared.FLAG: 'field("bool", "{}", "{}", 8, nil, 0x80)',
    declared.BYTE: 'field("uint8", "{}", "{}")',
    declared.NUMBER: 'field("uint32", "{}", "{}")',
    declared.ADDRESS: 'field("ipv4", "{}", "{}")',
}


def dissector() -> bytes:
    frame = Path(__file__).with_suffix(".lua").read_text("utf-8")
    own = sorted(Path(catalogue.__file__).parent.rglob("*.lua"))
    blocks = [f"do\n{path.read_text('utf-8')}end\n" for path in own]
    return frame.replace(_ADDITIONS, "".join([*_messages(), *blocks])).encode()


def _messages() -> Iterator[str]:
    for number, message in sorted(declared.BY_NUMBER.items()):
        yield f'message({number}, "{message.title}", {{\n    size = {message.size},\n'
        for name, letter, offset, size in message.parts():
            if name:
                field = _FIELDS[letter].format(name, name.replace("_", " ").capitalize())
                yield f"    {{ {field}, {offset}, {size} }},\n"
        yield "})\n"

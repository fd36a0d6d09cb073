"""Reads `events.jsonl` a line at a time, and checks the events that the page uses."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emu.errors import error_at, quoted
from emu.results.journal import Event
from emu.views.report.files import RESTORE, opened
from emu.views.report.setting import Setting
from emu.views.report.shapes import Each, MisshapenError, Place, shaped

_HEAD = {"t": float, "event": str}
_OF_NODE = {"node": str}
_OF_PACKET = {"flow": int, "packet": int}
_SHAPES: dict[str, dict[str, Any]] = {
    "sent": _OF_PACKET,
    "received": _OF_PACKET | {"delay": float, "hops": int},
    "dropped": _OF_PACKET | _OF_NODE | {"cause": str},
    "hop": _OF_NODE | {"previous": str, "source": str, "destination": str},
    "positions": {"positions": Each(Place())},
    "link_up": {"between": (str, str)},
    "link_down": {"between": (str, str)},
    "attack_start": _OF_NODE | {"type": str},
    "attack_stop": _OF_NODE | {"type": str},
    "accusation": _OF_NODE | {"accused": str, "defence": str, "reason": str},
    "by_hand": _OF_NODE | {"action": str},
    "battery_empty": _OF_NODE,
    "node_down": _OF_NODE,
    "node_up": _OF_NODE,
    "node_failed": _OF_NODE,
}


class Log:
    """Gives the events in the file's order, with `node`, `between` and `positions` by index."""

    def __init__(self, path: Path, setting: Setting) -> None:
        self.is_cut_short = False
        self._path = path
        self._setting = setting

    def __iter__(self) -> Iterator[Event]:
        with opened(self._path) as file:
            for number, line in enumerate(file, 1):
                try:
                    if line.strip() and (event := self._checked(json.loads(line))):
                        yield event
                except MisshapenError as error:
                    raise error_at(self._path, number, f"{error}; remove the line") from None
                except (ValueError, RecursionError):
                    if line.endswith(b"\n"):
                        problem = f"the JSON is damaged; remove the line, {RESTORE}"
                        raise error_at(self._path, number, problem) from None
                    self.is_cut_short = True  # the run was killed while it wrote

    def _checked(self, entry: Any) -> Event | None:
        event: Event = shaped(entry, _HEAD)
        event["t"] = max(0.0, event["t"])
        if event["event"] == "control":
            counts = {key: value for key, value in entry.items() if key not in _HEAD}
            return event | {"counts": shaped(counts, Each(int))}
        if event["event"] not in _SHAPES:
            return None
        event |= shaped(entry, _SHAPES[event["event"]])
        if "flow" in event and not 0 <= event["flow"] < len(self._setting.flows):
            raise MisshapenError("flow", "one of the scenario's flows")
        if "node" in event:
            event["node"] = self._node(event["node"])
        if "between" in event:
            event["between"] = tuple(sorted(map(self._node, event["between"])))
        if "positions" in event:
            event["positions"] = {self._node(name): at for name, at in event["positions"].items()}
        return event

    def _node(self, name: str) -> int:
        if name not in self._setting.index:
            raise MisshapenError("", f"about the scenario's nodes, not {quoted(name)}")
        return self._setting.index[name]

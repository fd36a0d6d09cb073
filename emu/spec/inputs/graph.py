"""A mesh's graph: NetJSON's NetworkGraph, or meshnet-lab's format."""

import json
import math
import re
from pathlib import Path

from emu.errors import error_at, listed, located, quoted
from emu.spec.inputs.json_objects import JsonObject, read_json
from emu.spec.names import LONGEST_NAME

# The shares of frames that arrive: from source to target, and back. batman-adv's TQ is of what a
# node sends, and OLSR's LQ of what it receives.
_QUALITIES = (
    ("source_tq", "target_tq"),
    ("nlq", "lq"),
    ("neighbor_link_quality", "link_quality"),
)
_READ = {key for keys in _QUALITIES for key in keys}
_SHAPING = re.compile(r"bandwidth|latency|delay|loss|rate|quality|weight|^tq$|^etx$")
_EXAMPLE = '{"links": [{"source": "a", "target": "b"}]}'
_SCALED_ETX = 1024  # what olsrd counts for a perfect link


class Graph:
    def __init__(self, path: Path, text: str) -> None:
        self.nodes: dict[str, JsonObject] = {}  # by name, with the entry that first has it
        self.qualities: dict[tuple[str, str], float | None] = {}  # of each direction, if known
        self.notes: list[str] = []
        self._path = path
        self._ids: dict[str, str] = {}
        top = read_json(path, text)
        if isinstance(top, JsonObject) and "collection" in top:
            raise top.error("this is a NetworkCollection; save one of its graphs by itself")
        if not isinstance(top, JsonObject) or "links" not in top:
            fix = f"give a NetJSON NetworkGraph, or a graph such as {_EXAMPLE}"
            raise error_at(path, None, f'it has no "links"; {fix}')
        self._is_etx = str(top.get("metric")).lower().startswith("etx")
        for node in _entries(top, "nodes"):
            self._name(node, "id")
        declared, links = set(self.nodes), _entries(top, "links")
        self._join(links, both_ways=top.get("directed") is not True)
        ends = {name for pair in self.qualities for name in pair}
        if declared and ends and declared.isdisjoint(ends):
            raise links[0].error(
                'no link joins any of the "nodes"; give each end as a node\'s "id"'
            )
        if declared and (added := [name for name in self.nodes if name not in declared]):
            self._note(
                f'these ends of links are not among its "nodes", and are added: {listed(added)}'
            )
        if any(name.isdecimal() and name != str(place) for place, name in enumerate(self.nodes)):
            self._note("its ids are not 0, 1, 2 in order, and ns-2's files count nodes by order")
        if not self.nodes:
            raise top.error(f"the graph is empty; give one such as {_EXAMPLE}")
        self._note_unused(links, top.get("metric"))

    def _join(self, links: list[JsonObject], *, both_ways: bool) -> None:
        back: dict[tuple[str, str], float | None] = {}
        loops = repeats = 0
        for link in links:
            source, target = self._name(link, "source"), self._name(link, "target")
            if source == target:
                loops += 1
                continue
            repeats += (source, target) in self.qualities
            there, returning = self._qualities_of(link)
            _keep_best(self.qualities, (source, target), there)
            if both_ways:
                _keep_best(back, (target, source), returning)
        for pair, quality in back.items():  # a direction's own entry knows it best
            if self.qualities.get(pair) is None:
                self.qualities[pair] = quality
        if loops:
            self._note(f"{loops} of its links join a node to itself, and are left out")
        if repeats:
            self._note(f"{repeats} of its links repeat another; the better quality counts")

    def _name(self, entry: JsonObject, key: str) -> str:
        if type(given := entry.get(key)) not in (str, int) or not (word := str(given).strip()):
            raise entry.error(f'"{key}" is {_shown(given)}; give a name or a whole number')
        name = re.sub(r"[\s#]|^-", "_", word)
        if not name.isprintable() or len(name.encode()) > LONGEST_NAME:
            raise entry.error(
                f"{quoted(word)} cannot name a node; give up to {LONGEST_NAME} bytes of text"
            )
        if (other := self._ids.setdefault(name, word)) != word:
            raise entry.error(f"{quoted(other)} and {quoted(word)} give one name; change one")
        self.nodes.setdefault(name, entry)
        return name

    def _qualities_of(self, link: JsonObject) -> tuple[float | None, float | None]:
        facts = _facts(link)
        for keys in _QUALITIES:
            there, back = (_number(link, key, facts.get(key), 0, 1) for key in keys)
            if there is not None or back is not None:
                return there, back
        if self._is_etx and (cost := _number(link, "cost", link.get("cost"), 1, math.inf)):
            if cost == _SCALED_ETX:
                raise link.error(f"an ETX of {_SCALED_ETX} is olsrd's 1; divide each cost by it")
            return (cost**-0.5,) * 2  # ETX is 1 / (there * back)
        return None, None

    def _note_unused(self, links: list[JsonObject], metric: object) -> None:
        keys = {key for link in links for key in _facts(link) if _SHAPING.search(key)} - _READ
        if keys:
            names = listed([quoted(key) for key in sorted(keys)])
            self._note(f"its links' {names} are not used; set `radio`, or list the links")
        has_costs = any(link.get("cost") not in (None, 1) for link in links)
        if has_costs and all(quality is None for quality in self.qualities.values()):
            problem = f'costs give no losses where "metric" is {_shown(metric)}, and are not used'
            self._note(f'{problem}; give "ETX", or "source_tq" and "target_tq"')

    def _note(self, remark: str) -> None:
        self.notes.append(located(self._path, None, remark))


def _entries(top: JsonObject, key: str) -> list[JsonObject]:
    entries = [] if top.get(key) is None else top[key]
    if not isinstance(entries, list) or not all(isinstance(e, JsonObject) for e in entries):
        raise top.error(f'"{key}" is not a list of objects; write it as in {_EXAMPLE}')
    return entries


def _facts(link: JsonObject) -> dict[str, object]:
    properties = link.get("properties")
    return {**link, **properties} if isinstance(properties, dict) else link


def _number(link: JsonObject, key: str, given: object, low: float, high: float) -> float | None:
    if given is None:
        return None
    try:
        if low <= (number := float(str(given))) <= high:
            return number
    except ValueError:
        pass
    bounds = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
    raise link.error(f'"{key}" is {_shown(given)}; give a number {bounds}')


def _keep_best(
    qualities: dict[tuple[str, str], float | None], pair: tuple[str, str], quality: float | None
) -> None:
    """A link of unknown quality is taken for a good one."""
    other = qualities.get(pair, 0.0)
    qualities[pair] = None if other is None or quality is None else max(other, quality)


def _shown(given: object) -> str:
    if isinstance(given, dict | list):
        return "a list or an object"
    return "missing" if given is None else json.dumps(given)[:60]

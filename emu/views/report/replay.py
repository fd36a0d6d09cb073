"""Turns a run's events, in order of time, into what the replay shows.

A span is `[start, stop, *what]`, and its stop is None if the log never gives one.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from emu.results.journal import Event
from emu.results.scoring import Accusation, Scoring
from emu.views.report.layout import laid_out
from emu.views.report.setting import Setting

_POSITION_PERIOD = 1.0  # a moving node is logged this often, and one at rest not at all
_SHORTEST_JUMP = 100.0  # metres
_JUMP_FACTOR = 3  # times the move before


def replay_of(events: Sequence[Event], setting: Setting, scoring: Scoring) -> dict[str, Any]:
    def of(*kinds: str) -> list[Event]:
        return [event for event in events if event["event"] in kinds]

    node_count = len(setting.index)
    if setting.links is None:
        tracks = _tracks(of("positions"), node_count)
    else:
        tracks = [[[0, round(x, 1), round(y, 1)]] for x, y in laid_out(node_count, setting.links)]
    links = ((e["t"], e["event"] == "link_up", e["between"]) for e in of("link_up", "link_down"))
    power = of("node_down", "node_failed", "node_up")
    return {
        "tracks": tracks,
        "links": _spans(links),
        "down": _spans((e["t"], e["event"] != "node_up", (e["node"],)) for e in power),
        "emptied": [[event["t"], event["node"]] for event in of("battery_empty")],
        "by_hand": [[event["t"], event["node"], event["action"]] for event in of("by_hand")],
        "attacks": _attacks(of("attack_start", "attack_stop")),
        "hops": _hops(of("hop"), setting),
        "accusations": list(_accusations(of("accusation"), setting, scoring)),
    }


def _tracks(events: Sequence[Event], node_count: int) -> list[list[list[float]]]:
    """For each node, `[time, x, y]` points with straight lines between them. If any has a height,
    all have."""
    axes = max((len(at) for event in events for at in event["positions"].values()), default=2)
    tracks: list[list[list[float]]] = [[] for _ in range(node_count)]
    last_moves = [0.0] * node_count
    for event in events:
        time = round(event["t"], 3)
        for node, at in event["positions"].items():
            point = [*at, 0.0][:axes]
            if track := tracks[node]:
                then, *place = track[-1]
                move = math.dist(place, point)
                jumps = move > max(_SHORTEST_JUMP, _JUMP_FACTOR * last_moves[node])
                leaves = time if jumps else round(time - _POSITION_PERIOD, 3)
                if jumps or leaves > then + _POSITION_PERIOD / 2:
                    track.append([leaves, *place])
                last_moves[node] = move
            track.append([time, *(round(coordinate, 1) for coordinate in point)])
    return tracks


def _spans(changes: Iterable[tuple[float, bool, tuple[int, ...]]]) -> list[list[Any]]:
    spans: list[list[Any]] = []
    current: dict[tuple[int, ...], list[Any]] = {}
    for time, begins, what in changes:
        if begins and what not in current:
            current[what] = [round(time, 3), None, *what]
            spans.append(current[what])
        elif not begins and what in current:
            current.pop(what)[1] = round(time, 3)
    return spans


def _attacks(events: Iterable[Event]) -> list[list[Any]]:
    """One node may run the same attack twice at once, with different options."""
    spans: list[list[Any]] = []
    running: dict[tuple[int, str], list[list[Any]]] = defaultdict(list)
    for event in events:
        what = event["node"], event["type"]
        if event["event"] == "attack_start":
            spans.append([event["t"], None, *what])
            running[what].append(spans[-1])
        elif running[what]:
            running[what].pop()[1] = event["t"]
    return spans


def _hops(events: Iterable[Event], setting: Setting) -> list[list[Any]]:
    """Spans of sender, receiver, source and destination. An event stands for its whole second."""
    spans: list[list[Any]] = []
    latest: dict[tuple[int | None, ...], list[Any]] = {}
    for event in events:
        sender, *ends = (setting.index.get(event[k]) for k in ("previous", "source", "destination"))
        what, second = (sender, event["node"], *ends), int(event["t"])
        if None in what:
            continue  # a forged address
        if what not in latest or latest[what][1] < second:
            latest[what] = [round(event["t"], 3), None, *what]
            spans.append(latest[what])
        latest[what][1] = second + 1
    return spans


def _accusations(
    events: Iterable[Event], setting: Setting, scoring: Scoring
) -> Iterator[dict[str, Any]]:
    """Those that count."""
    for event in events:
        accused = setting.index.get(event["accused"], -1)
        right = scoring.is_right(Accusation(event["t"], event["node"], accused, event["defence"]))
        if right is not None:
            shown = {key: event[key] for key in ("t", "node", "defence", "reason")}
            yield shown | {"accused": accused, "right": right}

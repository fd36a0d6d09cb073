"""What the live page shows of a lab, in the shapes of the report."""

import time
from collections import Counter
from dataclasses import replace
from typing import Any

from emu.results.journal import Event
from emu.results.metrics.base import Summary
from emu.results.recorder import Recorder
from emu.views.report.layout import laid_out
from emu.views.report.packets import Packets
from emu.views.report.page import page_of
from emu.views.report.replay import replay_of
from emu.views.report.series import series_of
from emu.views.report.setting import Setting

_LASTING = (
    *("attack_start", "attack_stop", "accusation", "battery_empty", "by_hand"),
    *("node_down", "node_up", "node_failed"),
)
_BY_NODE = "flows", "drops_by_node", "energy", "programs", "tables"
_HOP_SHOWS_FOR = 2.2  # seconds: a hop is logged once a second, and reported a while later
_CHART_INTERVAL, _CHARTS_SHARE_OF_TIME = 1.0, 0.02


class Scene:
    def __init__(self, recorder: Recorder, setting: Setting) -> None:
        self._recorder, self._setting = recorder, setting
        count = len(setting.index)
        self._layout = None if setting.links is None else laid_out(count, setting.links)
        self._packets = Packets(len(setting.flows))
        self._lasting: list[Event] = []
        self._hops: dict[tuple[int | None, ...], float] = {}
        self._losses: dict[int, tuple[int, str]] = {}  # how many, and the last cause
        self._control: list[Event] = []
        self._control_so_far = Counter[str]()
        self._series, self._series_due = dict[str, Any](), 0.0
        for kinds, note in (
            (_LASTING, self._note_lasting),
            (("sent", "received", "dropped"), self._note_packet),
            (("hop",), self._note_hop),
        ):
            for kind in kinds:
                recorder.subscribe(kind, note, always=True)

    def page(self) -> bytes:
        setting, scenario = self._setting, self._recorder.scenario
        contents = {
            "facts": setting.facts,
            "names": list(setting.index),
            "flows": setting.flows,
            "transfers": setting.transfers,
            "duration": scenario.duration,
        }
        return page_of({"live": contents})

    def sample_control(self, now: float) -> None:
        """Call it as often as a lab logs `control`."""
        totals = self._recorder.totals("control_sent")
        self._control.append({"t": now, "counts": totals - self._control_so_far})
        self._control_so_far = totals

    def at(self, now: float, summary: Summary) -> dict[str, Any]:
        recorder = self._recorder
        self._hops = {hop: t for hop, t in self._hops.items() if t > now - _HOP_SHOWS_FOR}
        self._lasting.sort(key=lambda event: event["t"])
        replay = replay_of(self._lasting, replace(self._setting, links=None), recorder.scoring)
        replay["links"] = [(0, None, *pair) for pair in recorder.links]
        replay["hops"] = [(0, None, *hop) for hop in self._hops]
        planned = (node for node, _ in recorder.scenario.attacks)
        return {
            "end": now,
            "summary": {key: value for key, value in summary.items() if key not in _BY_NODE},
            "positions": self._layout
            or [recorder.positions[node] for node in sorted(recorder.positions)],
            "attackers": sorted({*planned, *recorder.scoring.attackers()}),
            "losses": self._losses.copy(),
            "replay": replay,
            "series": self._charts(now),
        }

    def _charts(self, now: float) -> dict[str, Any]:
        """They take longer as the run grows, and are then made less often."""
        if (began := time.monotonic()) >= self._series_due:
            ended = (
                packet
                for packet in self._packets
                if packet.ended is not None or packet.sent < now - _HOP_SHOWS_FOR
            )
            self._series = series_of(ended, self._control, max(now, 0.1))
            pause = (time.monotonic() - began) / _CHARTS_SHARE_OF_TIME
            self._series_due = began + max(_CHART_INTERVAL, pause)
        return self._series

    def _note_lasting(self, event: Event) -> None:
        self._lasting.append(copy := dict(event))
        if "accused" in event:
            copy["accused"] = self._recorder.scenario.name_at(event["accused"])

    def _note_packet(self, event: Event) -> None:
        self._packets.note(event)
        if event["event"] == "dropped" and (node := event["node"]) is not None:
            self._losses[node] = self._losses.get(node, (0,))[0] + 1, event["cause"]

    def _note_hop(self, event: Event) -> None:
        names = (
            self._recorder.scenario.name_at(event[key])
            for key in ("previous", "source", "destination")
        )
        sender, *ends = map(self._setting.index.get, names)
        if None not in (hop := (sender, event["node"], *ends)):
            self._hops[hop] = event["t"]

"""Gathers the reports of a run's nodes and radio into its state and its event log."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import takewhile

from emu.results.journal import Event, Report
from emu.results.ledger import FlowLedger
from emu.results.scoring import Detection
from emu.spec.scenario import Scenario
from emu.spec.types import Pair
from emu_daemon.defences import TALLIES


class Recorder:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.names = [node.name for node in scenario.nodes]
        self.flows = [FlowLedger() for _ in scenario.flows]
        # The summary leaves the warm-up out; the metrics and the event log do not.
        self.measured = [FlowLedger() for _ in scenario.flows] if scenario.warmup else self.flows
        self._warmup_packets = [
            sum(
                1 for _ in takewhile(lambda time: time < scenario.warmup, scenario.send_times(flow))
            )
            for flow in range(len(scenario.flows))
        ]
        self._warmup_counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._reported: dict[int | None, float] = defaultdict(float)
        self.counts: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
        self.positions: dict[int, Sequence[float]] = {}
        self.links: set[Pair] = set()
        self.down: set[int] = set()
        self.failed: set[int] = set()
        self.lags: dict[str, Counter[int]] = defaultdict(Counter)
        self.detection = Detection(scenario)
        self.host_drops: dict[int | None, int] = {}
        self._subscribers: dict[str, list[Callable[[Event], None]]] = defaultdict(list)
        self._log: list[Event] = []
        self._logged_control: Counter[str] = Counter()

    @property
    def outstanding(self) -> int:
        return sum(flow.outstanding for flow in self.flows)

    @property
    def radio_time(self) -> float:
        """Up to when the radio has reported."""
        return self._reported[None]

    def totals(self, counter: str) -> Counter[str]:
        """A counter by label, over all nodes."""
        totals: Counter[str] = Counter()
        for (_, label), count in self.counts[counter].items():
            totals[label] += count
        return totals

    def measured_totals(self, counter: str) -> Counter[str]:
        return self.totals(counter) - self._warmup_counts[counter]

    def is_measured(self, event: Event) -> bool:
        """Whether the packet was sent after the warm-up."""
        return bool(event["packet"] >= self._warmup_packets[event["flow"]])

    def subscribe(self, event: str, note: Callable[[Event], None]) -> None:
        self._subscribers[event].append(note)

    def absorb(self, report: Report) -> None:
        warming_up = self._reported[report.node] < self.scenario.warmup
        self._reported[report.node] = max(report.time, self._reported[report.node])
        for (counter, label, node), count in report.counts.items():
            if node is None or (counter in TALLIES and self.scenario.nodes[node].attacks):
                continue
            if counter in TALLIES:
                label = self.detection.side_of(int(label))
            self.counts[counter][node, label] += count
            if warming_up:
                self._warmup_counts[counter][label] += count
        for source, buckets in report.lags.items():
            self.lags[source].update(buckets)
        self.host_drops[report.node] = report.host_drops
        for event in report.events:
            self.note(event)

    def note(self, event: Event) -> None:
        if self._note_packet(event) if "flow" in event else self._note_change(event):
            self._log.append(event)
            for note in self._subscribers.get(event["event"], ()):
                note(event)

    def _note_packet(self, event: Event) -> bool:
        if event["flow"] >= len(self.flows):
            return False  # some program's packet that only looks like a flow's
        flow, packet = event["flow"], event["packet"]
        first_copy = self.flows[flow].note(event, packet)
        if self.measured is not self.flows and self.is_measured(event):
            self.measured[flow].note(event, packet - self._warmup_packets[flow])
        if not first_copy:
            event["event"] = "duplicate"
        return bool(event["event"] != "at_risk")

    def _note_change(self, event: Event) -> bool:
        node = event["node"]
        match event["event"]:
            case "positions":
                self.positions.update(event["positions"])
            case "link_up" | "link_down":
                self.links ^= {event["between"]}
            case "node_down":
                self.down.add(node)
            case "node_up":
                self.down.discard(node)
            case "node_failed":
                self.failed.add(node)
            case "accusation":
                self.detection.note(event)
        return True

    def convict_suspects(self, before: float) -> None:
        """A packet last seen entering a link that can drop, and not since, was lost there."""
        for flow, ledger in enumerate(self.flows):
            for packet, (time, (cause, node)) in list(ledger.suspects.items()):
                if time <= before:
                    self.counts["dropped"][node or 0, cause] += 1
                    details = {"flow": flow, "packet": packet, "cause": cause}
                    self.note({"t": time, "event": "dropped", "node": node, **details})

    def discard_log(self) -> None:
        self._log.clear()

    def take_log(self, now: float) -> list[Event]:
        """The events since the last call, in order of time and with nodes by name."""
        control = self.totals("control_sent")
        if news := control - self._logged_control:
            self._log.append({"t": round(now, 6), "event": "control", "node": None, **news})
        self._logged_control = control
        events, self._log = self._log, []
        return [self._named(event) for event in sorted(events, key=lambda event: event["t"])]

    def _named(self, event: Event) -> Event:
        names = self.names
        if event["node"] is None:
            del event["node"]
        else:
            event["node"] = names[event["node"]]
        if "between" in event:
            event["between"] = [names[node] for node in event["between"]]
        if "positions" in event:
            event["positions"] = {names[node]: at for node, at in event["positions"].items()}
        for key in ("source", "destination", "previous", "accused"):
            if key in event:
                event[key] = self.scenario.name_at(event[key])
        return event

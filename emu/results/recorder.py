"""Gathers the reports of a run's nodes and radio into its state and its event log."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from operator import itemgetter

from emu.addressing import index_of
from emu.results.journal import Counts, Event, Phase, Report
from emu.results.ledger import FlowLedger
from emu.results.scoring import Accusation, Scoring
from emu.spec.scenario import Scenario
from emu.spec.types import Pair
from emu_daemon.defences.catalogue import TALLIES
from emu_daemon.host import Drop

_KEPT_AFTER_END = ("dropped", "routes")
_ROUNDING = 1e-6  # of an event's time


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
        self._measured_counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.counts: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
        self.positions: dict[int, Sequence[float]] = {}
        self.links: set[Pair] = set()
        self.down: set[int] = set()
        self.failed: set[int] = set()
        self.lags: dict[str, Counter[int]] = defaultdict(Counter)
        self.scoring = Scoring(len(self.names))
        self.end_at(scenario.end)
        self.time_scale = scenario.least_time_scale  # as it turns out
        self.silent: set[int] = set()  # too far behind to report at the end
        self.host_drops: dict[int | None, int] = {}
        self._subscribers: dict[str, list[Callable[[Event], None]]] = defaultdict(list)
        self._log: list[Event] = []
        self._logged_control: Counter[str] = Counter()

    @property
    def outstanding(self) -> int:
        return sum(flow.outstanding for flow in self.flows)

    def end_at(self, time: float) -> None:
        """After it, only the fate of the packets that are under way counts."""
        self.end = self.scoring.end = time

    def totals(self, counter: str) -> Counter[str]:
        """A counter by label, over all nodes."""
        totals: Counter[str] = Counter()
        for (_, label), count in self.counts[counter].items():
            totals[label] += count
        return totals

    def measured_totals(self, counter: str) -> Counter[str]:
        return self._measured_counts[counter]

    def is_measured(self, event: Event) -> bool:
        """Whether the packet was sent after the warm-up."""
        return bool(event["packet"] >= self._warmup_packets[event["flow"]])

    def subscribe(self, event: str, note: Callable[[Event], None], *, always: bool = False) -> None:
        """To the events from the end of the warm-up to the end of the run, unless `always`."""

        def note_if_measured(found: Event) -> None:
            if self.scenario.warmup <= found["t"] <= self.end:
                note(found)

        self._subscribers[event].append(note if always else note_if_measured)

    def absorb(self, *reports: Report) -> None:
        for report in reports:
            for event in report.events:
                self.note(event)
        for report in reports:  # now that it is known who attacks
            for phase, counts in report.counts.items():
                self._add(counts, phase, min(report.time, self.end) - _ROUNDING)
            for source, buckets in report.lags.items():
                self.lags[source].update(buckets)
            if report.host_drops is not None:
                self.host_drops[report.node] = report.host_drops

    def _add(self, counts: Counts, phase: Phase, time: float) -> None:
        side_of = self.scoring.side_of
        for (counter, label, node), count in counts.items():
            if node is None or (phase is Phase.AFTER_END and counter not in _KEPT_AFTER_END):
                continue
            if counter in TALLIES:
                if side_of(node, time) != "honest":
                    continue
                label = side_of(index_of(int(label)), time)
            self.counts[counter][node, label] += count
            if phase is Phase.MEASURED:
                self._measured_counts[counter][label] += count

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
                accused = index_of(event["accused"])
                self.scoring.note_accusation(
                    Accusation(event["t"], node, accused, event["defence"])
                )
            case "attack_start":
                self.scoring.note_attack(node, event["t"])
        return True

    def convict_suspects(self, before: float) -> None:
        """A packet last seen entering a link that can drop, and not since, was lost there."""
        for flow, ledger in enumerate(self.flows):
            for packet, (time, (cause, node)) in list(ledger.suspects.items()):
                if time <= before:
                    self.counts["dropped"][node or 0, cause] += 1
                    details = {"flow": flow, "packet": packet, "cause": cause}
                    self.note({"t": time, "event": "dropped", "node": node, **details})

    def offer_unsent(self, until: float) -> None:
        """Flows go on whatever happens to their node. One that has failed loses every packet, and
        those of one that is behind are unaccounted for."""
        for number, flow in enumerate(self.scenario.flows):
            for packet, time in self._unsent(number, until):
                event = {"t": round(time, 6), "node": flow.source, "flow": number, "packet": packet}
                self.note(event | {"event": "sent"})
                if flow.source in self.failed:
                    self.note(event | {"event": "dropped", "cause": str(Drop.NODE_DOWN)})
                    self.counts["dropped"][flow.source, str(Drop.NODE_DOWN)] += 1

    def awaits_packets(self, until: float) -> bool:
        """Whether any is under way, or is still to be sent by a node that is behind."""
        return bool(self.outstanding) or any(
            any(self._unsent(number, until))
            for number, flow in enumerate(self.scenario.flows)
            if flow.source not in self.failed
        )

    def _unsent(self, flow: int, until: float) -> Iterator[tuple[int, float]]:
        due = takewhile(lambda time: time <= until, self.scenario.send_times(flow))
        return islice(enumerate(due), self.flows[flow].sent, None)

    def discard_log(self) -> None:
        self._log.clear()

    def take_log(self, now: float) -> list[Event]:
        """The events since the last call, in order of time and with nodes by name."""
        control = self.totals("control_sent")
        if news := control - self._logged_control:
            self._log.append({"t": round(now, 6), "event": "control", "node": None, **news})
        self._logged_control = control
        events, self._log = self._log, []
        return [self._named(event) for event in sorted(events, key=itemgetter("t"))]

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

"""The adaptive filter of Desilva and Boppana, "Mitigating Malicious Control Packet Floods in
Ad Hoc Networks". The numbers in comments are its equations."""

from dataclasses import dataclass
from typing import ClassVar

from emu_daemon.defences.base import Defence, Ratio, Tally
from emu_daemon.options import Amount, Gain, Number, Period
from emu_daemon.routing.limits import Recent
from emu_daemon.routing.plugin import Envelope, Named, Tables, Verdict
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Rreq

_SCREENED = Tally("screened", "filter_screened_requests", "originator", "Requests screened.")
_FILTERED = Tally(
    "filtered",
    "filter_dropped_requests",
    "originator",
    "Requests filtered out.",
    panel="Requests stopped by the rate filter",
)
_FILTERED_TTL = Tally("filtered_ttl")


@dataclass(frozen=True)
class RateFilterOptions:
    period: Period = 5.0
    g: Gain = 1 / 8
    h: Gain = 1 / 4
    deviations: Number = 2.0
    accuse_after: Amount = 4  # periods in a row; this only reports, and changes no routing
    literal: bool = False  # the mean is over the period's senders, and only forwarding stops


@dataclass(slots=True)
class Originator:
    count: int = 0
    average: float = 0.0
    periods_above: int = 0


class RateFilter(Defence[RateFilterOptions]):
    """Drops the requests of those who ask far more than others."""

    Options = RateFilterOptions
    vets_senders = False
    summary_ratios: ClassVar = {
        "attacker_dropped": Ratio(_FILTERED, _SCREENED, "attacker", "Attacker's requests dropped"),
        "honest_dropped": Ratio(_FILTERED, _SCREENED, "honest", "Honest requests dropped"),
        "honest_dropped_ttl": Ratio(
            _FILTERED_TTL, _FILTERED, "honest", "Mean TTL of honest requests dropped", False
        ),
    }

    def start(self) -> None:
        self.originators: Recent[Originator] = Recent(self.clock)
        self.average = self.deviation = 0.0
        self._ttl = 0
        self._schedule()

    @property
    def cutoff(self) -> float:
        return self.average + self.options.deviations * self.deviation  # (6)

    def on_receive(self, incoming: Envelope) -> None:
        self._ttl = incoming.ttl

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        node, journal = request.originator, self.router.host.journal
        originator = self.originators.get(node) or self.originators.put(node, Originator())
        originator.count += 1
        journal.count(_SCREENED.key, str(node))
        return None if self.options.literal else self._screen(node, self._ttl)

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        if self.options.literal and isinstance(outgoing.message, Rreq):
            return self._screen(outgoing.message.originator, outgoing.ttl + 1)  # as it came
        return None

    def _screen(self, node: Address, ttl: int) -> Verdict | None:
        originator, journal = self.originators.get(node), self.router.host.journal
        if originator is None or originator.average <= self.cutoff:
            return None
        journal.count(_FILTERED.key, str(node))
        journal.count(_FILTERED_TTL.key, str(node), ttl)
        return self.reject("above_cutoff")

    def _schedule(self) -> None:
        self.clock.call_at(self.clock.now() + self.options.period, self._end_period)

    def _end_period(self) -> None:
        self._schedule()
        options, originators = self.options, self.originators.items()
        if not originators:
            return
        rates = [originator.count / options.period for _, originator in originators]  # (1)
        if senders := sum(rate > 0 for rate in rates) if options.literal else len(rates):
            self.average += options.g * (sum(rates) / senders - self.average)  # (3) and (4)
        for rate, (_, originator) in zip(rates, originators, strict=True):
            delta = rate - originator.average
            originator.average += options.g * delta  # (2)
            self.deviation += options.h * (abs(delta) - self.deviation)  # (5)
        for rate, (node, originator) in zip(rates, originators, strict=True):
            above = min(rate, originator.average) > self.cutoff
            originator.count, originator.periods_above = 0, (originator.periods_above + 1) * above
            if originator.periods_above >= options.accuse_after:
                self.accuse(node, "above_cutoff")

    def tables(self) -> Tables:
        rates = [
            {
                "originator": Named(node),
                "average": round(originator.average, 4),
                "cutoff": round(self.cutoff, 4),
                "filtered": originator.average > self.cutoff,
            }
            for node, originator in self.originators.items()
        ]
        return {"requests a second": rates, **super().tables()}

"""When to ask for a route, how far, and when to give up (RFC 3561, 6.3, 6.4 and 6.12)."""

from collections.abc import Callable
from dataclasses import dataclass

from emu_daemon.host import Host, Timer
from emu_daemon.routing.limits import RateLimit
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.table import RouteTable
from emu_daemon.wire.addresses import Address

_MOST_DISCOVERIES = 1024


@dataclass(slots=True)
class Discovery:
    destination: Address
    ttl: int
    started: float
    # For a local repair, the length of the route that broke.
    broken_hops: int | None = None
    requests: int = 0
    wide_requests: int = 0
    timer: Timer | None = None


def record_discovery(
    host: Host,
    destination: Address,
    began: float,
    requests: int,
    *,
    found: bool,
    repair: bool = False,
) -> None:
    host.journal.record(
        "discovery",
        destination=destination,
        outcome="found" if found else "failed",
        repair=repair,
        requests=requests,
        seconds=round(host.clock.now() - began, 6),
    )


class Discoveries:
    """At most one discovery for each destination."""

    def __init__(
        self,
        host: Host,
        parameters: Parameters,
        table: RouteTable,
        send_request: Callable[[Address, int], None],
        on_failed: Callable[[Discovery], None],
    ) -> None:
        self._host = host
        self._parameters = parameters
        self._table = table
        self._send_request = send_request
        self._on_failed = on_failed
        self._limit = RateLimit(parameters.rreq_ratelimit)
        self._pending: dict[Address, Discovery] = {}
        self.not_before = 0.0

    def __contains__(self, destination: Address) -> bool:
        return destination in self._pending

    @property
    def full(self) -> bool:
        return len(self._pending) >= _MOST_DISCOVERIES

    def is_repairing(self, destination: Address) -> bool:
        return destination in self and self._pending[destination].broken_hops is not None

    def search(self, destination: Address) -> None:
        known, parameters = self._table.get(destination), self._parameters
        ttl = parameters.ttl_start if known is None else known.hops + parameters.ttl_increment
        self._begin(destination, ttl, None)

    def repair(self, destination: Address, broken_hops: int, hops_to_source: int) -> None:
        reach = max(self._parameters.min_repair_ttl, broken_hops, hops_to_source // 2)
        self._begin(destination, reach + self._parameters.local_add_ttl, broken_hops)

    def finish(self, destination: Address, *, found: bool) -> Discovery | None:
        discovery = self._pending.pop(destination, None)
        if discovery is not None:
            if discovery.timer is not None:
                discovery.timer.cancel()
            about = self._host, destination, discovery.started, discovery.requests
            record_discovery(*about, found=found, repair=discovery.broken_hops is not None)
        return discovery

    def _begin(self, destination: Address, ttl: int, broken_hops: int | None) -> None:
        ttl = min(ttl, self._parameters.net_diameter)
        discovery = Discovery(destination, ttl, self._host.clock.now(), broken_hops)
        self._pending[destination] = discovery
        self._request(discovery)

    def _request(self, discovery: Discovery) -> None:
        clock, parameters = self._host.clock, self._parameters
        now = clock.now()
        if now < self.not_before or not self._limit.try_use(now):
            later = max(self.not_before, self._limit.next_free(now))
            discovery.timer = clock.call_at(later, self._request, discovery)
            return
        if discovery.ttl < parameters.net_diameter:
            wait = parameters.ring_traversal_time(discovery.ttl)
        else:
            wait = parameters.net_traversal_time * 2**discovery.wide_requests
            discovery.wide_requests += 1
        discovery.requests += 1
        if known := self._table.get(discovery.destination):
            known.keep_until(now + max(wait, 2 * parameters.net_traversal_time))
        discovery.timer = clock.call_at(now + wait, self._on_timeout, discovery)
        self._send_request(discovery.destination, discovery.ttl)

    def _on_timeout(self, discovery: Discovery) -> None:
        parameters = self._parameters
        discovery.ttl += parameters.ttl_increment
        if discovery.ttl > parameters.ttl_threshold or discovery.ttl >= parameters.net_diameter:
            discovery.ttl = parameters.net_diameter
        is_ring = discovery.ttl < parameters.net_diameter
        if discovery.broken_hops is None and (
            is_ring or discovery.wide_requests < parameters.rreq_retries
        ):
            self._request(discovery)
        else:
            self.finish(discovery.destination, found=False)
            self._on_failed(discovery)

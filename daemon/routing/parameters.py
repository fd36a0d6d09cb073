"""The constants of RFC 3561, section 10, and the choices that the RFC leaves open."""

from dataclasses import dataclass
from typing import Annotated, Any

from emu_daemon.options import (
    DERIVED,
    LONGEST_TIME,
    Amount,
    Choice,
    Count,
    Hops,
    Period,
    Seconds,
    SequenceNumber,
)

# What ns-2 2.35's AODV and AOMDV have in common.
NS2: dict[str, Any] = {
    "active_route_timeout": 10.0,
    "my_route_timeout": 10.0,
    "net_diameter": 30,
    "node_traversal_time": 0.030,
    "path_discovery_time": 6.0,
    "rreq_retries": 3,
    "ttl_start": 5,
    "allowed_hello_loss": 3,
    # ns-2 waits 1.5 times the allowed losses, and then half a second on average for its sweep.
    "hello_margin": 2.0,
    "neighbour_routes": False,
    "gratuitous_rrep": False,
    "control_feedback": False,
    "salvage": False,
}


@dataclass(frozen=True)
class Parameters:
    active_route_timeout: Period = 3.0
    allowed_hello_loss: Hops = 2
    blacklist_timeout: Seconds = DERIVED
    delete_period: Period = DERIVED
    hello_interval: Period = 1.0
    local_add_ttl: Count = 2
    max_repair_ttl: Count = DERIVED
    min_repair_ttl: Count = 0  # a floor under the last known hop count
    my_route_timeout: Period = DERIVED
    net_diameter: Hops = 35
    net_traversal_time: Period = DERIVED
    next_hop_wait: Period = DERIVED
    node_traversal_time: Period = 0.040
    path_discovery_time: Period = DERIVED
    rerr_ratelimit: Amount = 10
    rreq_ratelimit: Amount = 10
    rreq_retries: Count = 2
    timeout_buffer: Count = 2
    ttl_increment: Hops = 2
    ttl_start: Hops = 1
    ttl_threshold: Hops = 7

    link_feedback: bool = True
    hellos: bool = True
    hello_margin: Seconds = 0.0  # how long a neighbour may be silent beyond the allowed losses
    neighbour_routes: bool = True  # any request or reply gives a route to its sender
    control_feedback: bool = True  # a routing message that fails also shows a broken link
    salvage: bool = True  # a packet that a broken link hands back waits for a new route
    local_repair: bool = True
    repair_first_half: bool = True  # also where the source is nearer than the destination
    gratuitous_rrep: bool = True
    destination_only: bool = False
    rrep_ack: bool = False
    rreq_jitter: Seconds = 0.010
    buffer_size: Amount = 64
    initial_sequence: SequenceNumber = 0
    update_requests: bool = True  # a relay raises the number that a request asks for to its own
    fresh_replies: bool = False  # the destination raises its number for each discovery
    # What one signature costs a slow device.
    sign_time: Seconds = 0.0
    verify_time: Seconds = 0.0

    # AOMDV only.
    max_paths: Hops = 3
    max_extra_hops: Count = 255  # of a spare path over the shortest
    disjoint: Annotated[str, Choice(("link", "node"))] = "link"

    def __post_init__(self) -> None:
        self._derive("net_traversal_time", 2 * self.node_traversal_time * self.net_diameter)
        self._derive("path_discovery_time", 2 * self.net_traversal_time)
        self._derive("blacklist_timeout", self.rreq_retries * self.net_traversal_time)
        self._derive("max_repair_ttl", int(0.3 * self.net_diameter))
        self._derive("my_route_timeout", 2 * self.active_route_timeout)
        # A number must be remembered for as long as a neighbour may hold a path under it.
        quiet = 5 * max(self.active_route_timeout, self.hello_interval)
        self._derive("delete_period", max(quiet, self.my_route_timeout))
        self._derive("next_hop_wait", self.node_traversal_time + 0.010)

    def _derive(self, name: str, value: float) -> None:
        if getattr(self, name) == DERIVED:
            object.__setattr__(self, name, round(min(value, LONGEST_TIME), 9))

    def ring_traversal_time(self, ttl: int) -> float:
        return 2 * self.node_traversal_time * (ttl + self.timeout_buffer)

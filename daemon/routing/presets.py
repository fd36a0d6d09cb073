"""Sets of parameters by preset and protocol. What a topology file sets goes on top."""

from typing import Any

_NS2: dict[str, Any] = {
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

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "rfc": {
        "aodv": {},
        # Data keeps only the path in use alive, so this is how long the spare ones last.
        "aomdv": {"my_route_timeout": 30.0},
    },
    "ns2": {
        "aodv": _NS2 | {"hellos": False, "repair_first_half": False, "fresh_replies": True},
        "aomdv": _NS2
        | {"link_feedback": False, "local_repair": False, "disjoint": "node", "max_extra_hops": 1},
    },
}

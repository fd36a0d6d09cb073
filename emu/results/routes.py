"""A daemon's tables, as `emu routes` shows them."""

from typing import Any

from daemon.node import Daemon


def describe_routes(daemon: Daemon) -> list[dict[str, Any]]:
    """Nodes are given by address."""
    if daemon.router is None:
        return []
    now = daemon.host.clock.now()
    return [
        {
            "destination": route.destination,
            "next_hop": route.next_hop,
            "hops": route.hops,
            "sequence": route.sequence,
            "valid": route.valid,
            "expires_in_s": round(max(0.0, route.expires - now), 3),
            "precursors": sorted(route.precursors),
            "paths": [
                {"next_hop": path.next_hop, "last_hop": path.last_hop, "hops": path.hops}
                for path in route.paths
                if path is route.paths[0] or path.expires > now
            ],
        }
        for route in sorted(daemon.router.table, key=lambda route: route.destination)
    ]

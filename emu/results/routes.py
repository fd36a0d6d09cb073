"""A daemon's tables, as `emu routes` shows them."""

from collections.abc import Callable
from typing import Any

from emu_daemon.defences.base import Defence
from emu_daemon.node import Daemon
from emu_daemon.routing.plugin import Named
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import Address, dotted

_MOST_ROWS = 2000  # of a table that forged addresses have filled


def describe(daemon: Daemon, name_at: Callable[[Address], str]) -> dict[str, Any]:
    def cell(value: object) -> object:
        if isinstance(value, Named):
            return name_at(value)
        return value if isinstance(value, int | float | None) else str(value)

    router, now = daemon.router, daemon.host.clock.now()
    routes = sorted(router.table if router else (), key=lambda route: route.destination)
    return {
        "routes": [_route(route, now, name_at) for route in routes[:_MOST_ROWS]],
        "defences": {
            plugin.name: {
                title: [
                    {key: cell(value) for key, value in row.items()} for row in rows[:_MOST_ROWS]
                ]
                for title, rows in plugin.tables().items()
            }
            for plugin in (router.plugins if router else ())
            if isinstance(plugin, Defence)
        },
    }


def _route(route: Route, now: float, name_at: Callable[[Address], str]) -> dict[str, Any]:
    return {
        "destination": name_at(route.destination),
        "address": dotted(route.destination),
        "next_hop": name_at(route.next_hop),
        "hops": route.hops,
        "sequence": route.sequence,
        "valid": route.valid,
        "expires_in_s": round(max(0.0, route.expires - now), 3),
        "precursors": [name_at(precursor) for precursor in sorted(route.precursors)],
        "paths": [
            {
                "next_hop": name_at(path.next_hop),
                "last_hop": name_at(path.last_hop),
                "hops": path.hops,
            }
            for path in route.paths
            if path is route.paths[0] or path.expires > now
        ],
    }

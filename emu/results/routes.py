"""A daemon's tables, as `emu routes` shows them."""

from collections.abc import Callable, Mapping
from math import isfinite
from typing import Any

from emu_daemon.defences.base import Defence
from emu_daemon.node import Daemon
from emu_daemon.routing.plugin import Named, Plugin
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import Address, dotted

_MOST_ROWS = 2000  # of a table that forged addresses have filled
_MOST_RECORDED_ROWS, _LONGEST_CELL = 100, 200


def describe(
    daemon: Daemon, name_at: Callable[[Address], str], foreign: Mapping[Address, Address | None]
) -> dict[str, Any]:
    """`foreign` has the next hops of an outside router."""
    router, now = daemon.router, daemon.host.clock.now()
    routes = sorted(router.table if router else (), key=lambda route: route.destination)
    return {
        "routes": [_route(route, now, name_at) for route in routes[:_MOST_ROWS]]
        + [_foreign_route(node, foreign[node], name_at) for node in sorted(foreign)],
        "defences": {
            plugin.name: _tables(plugin, name_at, _MOST_ROWS)
            for plugin in (router.plugins if router else ())
            if isinstance(plugin, Defence)
        },
    }


def record_tables(daemon: Daemon, name_at: Callable[[Address], str]) -> None:
    """Those of a user's own plug-ins go into the summary."""
    for name, plugin in daemon.own_plugins if daemon.router else ():
        if type(plugin).tables not in (Plugin.tables, Defence.tables):
            for title, rows in _tables(plugin, name_at, _MOST_RECORDED_ROWS).items():
                daemon.host.journal.record("table", title=f"{name}.{title}", rows=rows)


def _tables(plugin: Plugin[Any], name_at: Callable[[Address], str], most: int) -> dict[str, Any]:
    def cell(value: object) -> object:
        if isinstance(value, Named):
            return name_at(value)
        is_plain = isinstance(value, int | None) or (isinstance(value, float) and isfinite(value))
        return value if is_plain else str(value)[:_LONGEST_CELL]

    return {
        str(title): [{str(key): cell(value) for key, value in row.items()} for row in rows[:most]]
        for title, rows in plugin.tables().items()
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


def _foreign_route(
    destination: Address, next_hop: Address | None, name_at: Callable[[Address], str]
) -> dict[str, Any]:
    """The kernel knows no more of it."""
    return {
        "destination": name_at(destination),
        "address": dotted(destination),
        "next_hop": next_hop and name_at(next_hop),
        **dict.fromkeys(("hops", "sequence", "expires_in_s")),
        "valid": next_hop is not None,
        "precursors": [],
        "paths": [],
    }

"""Route errors (RFC 3561, section 6.11)."""

from collections.abc import Iterable, Sequence

from emu_daemon.host import Host
from emu_daemon.routing.limits import RateLimit
from emu_daemon.routing.outbox import Outbox
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import Rerr, Unreachable

_MOST_DESTINATIONS = 128  # a RERR with this many fits one frame, with room for extensions


class RouteErrors:
    def __init__(self, host: Host, parameters: Parameters, outbox: Outbox) -> None:
        self._clock = host.clock
        self._outbox = outbox
        self._limit = RateLimit(parameters.rerr_ratelimit)

    def tell_precursors(self, routes: Iterable[Route], *, no_delete: bool = False) -> None:
        used = [route for route in routes if route.precursors]
        precursors = {precursor for route in used for precursor in route.precursors}
        receiver = precursors.pop() if len(precursors) == 1 else BROADCAST
        entries = [Unreachable(route.destination, route.sequence or 0) for route in used]
        self._send(entries, receiver, no_delete)
        if not no_delete:
            for route in used:
                route.precursors.clear()

    def tell_everyone(self, destination: Address, sequence: int | None) -> None:
        """For data without a route, whose sender need not be a known precursor."""
        self._send([Unreachable(destination, sequence or 0)], BROADCAST, no_delete=False)

    def _send(self, entries: Sequence[Unreachable], receiver: Address, no_delete: bool) -> None:
        for first in range(0, len(entries), _MOST_DESTINATIONS):
            # A suppressed error is made up for when the next packet finds no route.
            if self._limit.try_use(self._clock.now()):
                part = tuple(entries[first : first + _MOST_DESTINATIONS])
                self._outbox.send(Rerr(part, no_delete), receiver)

"""AOMDV, after Marina and Das, "On-demand Multipath Distance Vector Routing in Ad Hoc Networks"."""

import math
from typing import ClassVar, TypeVar

from emu_daemon.host import Host
from emu_daemon.routing.aodv import Aodv
from emu_daemon.routing.limits import RecentSet
from emu_daemon.routing.multipath import MultipathTable
from emu_daemon.routing.parameters import NS2, Parameters
from emu_daemon.routing.table import Path, Route
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.extensions import address_in, with_address
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Rrep, Rreq, milliseconds

MessageT = TypeVar("MessageT", Rreq, Rrep)


class Aomdv(Aodv):
    """Several disjoint paths to each destination.

    Later copies of a request add paths back, and each reply takes one that none took before.
    """

    Table = MultipathTable
    table: MultipathTable
    acts_on_copies = True
    presets: ClassVar = {
        # Data keeps only the path in use alive, so this is how long the spare ones last.
        "rfc": {"my_route_timeout": 30.0},
        "ns2": NS2
        | {"link_feedback": False, "local_repair": False, "disjoint": "node", "max_extra_hops": 1},
    }

    def __init__(self, host: Host, parameters: Parameters) -> None:
        super().__init__(host, parameters)
        self._answering = RecentSet(host.clock, parameters.path_discovery_time)
        self._offered = RecentSet(host.clock, parameters.path_discovery_time)

    def process_copy(self, request: Rreq, sender: Address) -> None:
        reverse = self._learn_reverse_route(request, sender)
        if reverse is None or (request.originator, request.rreq_id) not in self._answering:
            return
        if request.destination == self.address:
            copy = request.originator, request.rreq_id, sender
            sequence, hops = request.originator_sequence, request.hop_count + 1
            if copy not in self._offered and self.table.is_loop_free(reverse, sequence, hops):
                self._offered.add(copy)
                self.send_reply(self._own_reply(request.originator), reverse, sender)
        elif route := self._fresh_enough_route(request, reverse):
            self._offer_paths(route, reverse)

    def _offer_reverse_path(self, request: Rreq, sender: Address, expires: float) -> None:
        path = self.path_in(request, sender, expires)
        self.table.offer_path(request.originator, request.originator_sequence, path)

    def path_in(self, message: Rreq | Rrep, sender: Address, expires: float) -> Path:
        last_hop = address_in(message, FIRST_HOP_EXTENSION) if message.hop_count else self.address
        return Path(sender, last_hop or sender, message.hop_count + 1, expires)

    def _advertising(self, message: MessageT, route: Route, path: Path) -> MessageT:
        # A count above the advertised one is safe, and a hash chain cannot be wound back.
        hops = max(self.table.advertise(route), message.hop_count + 1)
        return with_address(message._replace(hop_count=hops), FIRST_HOP_EXTENSION, path.last_hop)

    def _one_hop_on(self, request: Rreq, reverse: Route) -> Rreq:
        if reverse.sequence != request.originator_sequence:
            return super()._one_hop_on(request, reverse)  # overtaken by a later request
        return self._advertising(request, reverse, reverse.paths[0])

    def _reply_as_destination(self, request: Rreq, reverse: Route, sender: Address) -> None:
        self._answering.add((request.originator, request.rreq_id))
        self._offered.add((request.originator, request.rreq_id, sender))
        self.send_reply(self._own_reply(request.originator), reverse, sender)

    def _reply_as_intermediate(self, request: Rreq, route: Route, reverse: Route) -> None:
        self._answering.add((request.originator, request.rreq_id))
        self._offer_paths(route, reverse)
        if request.gratuitous and reverse.confirmed:
            self._offer_paths(reverse, route)

    def _fresh_enough_route(self, request: Rreq, reverse: Route) -> Route | None:
        route = super()._fresh_enough_route(request, reverse)
        return (
            None if route and any(p.next_hop == request.originator for p in route.paths) else route
        )

    def process_reply(self, reply: Rrep, sender: Address) -> None:
        now, sequence = self.host.clock.now(), reply.destination_sequence
        path = self.path_in(reply, sender, now + reply.lifetime_ms / 1000)
        self.table.offer_path(reply.destination, sequence, path)
        self.note_neighbour(sender, now)
        route, reverse = self.table.active(reply.destination), self.table.active(reply.originator)
        if route and reverse and route.sequence == sequence and not self.rebooting:
            self._offer_paths(route, reverse, reply)

    def _offer_paths(self, route: Route, reverse: Route, received: Rrep | None = None) -> None:
        """Advertise one path to the destination over one path back, if both are still unused."""
        asked = reverse.destination, reverse.sequence, route.destination, route.sequence
        paths, offered = self.table.paths(route), self._offered
        if self.parameters.disjoint == "node":
            if asked in offered:
                return
            # Every source gets the same path, or two of theirs could meet here.
            told = route.destination, route.sequence
            paths = tuple(path for path in paths if (told, path.last_hop) in offered) or paths
        unused = (
            (path, back)
            for path in paths
            for back in self.table.paths(reverse)
            if (asked, "on", path.last_hop) not in offered
            and (asked, "back", back.next_hop) not in offered
            and path.next_hop != back.next_hop
        )
        for path, back in unused:
            offered.add(asked)
            offered.add((asked, "on", path.last_hop))
            offered.add((asked, "back", back.next_hop))
            offered.add(((route.destination, route.sequence), path.last_hop))
            route.add_precursor(back.next_hop)
            reverse.add_precursor(path.next_hop)
            lifetime = milliseconds(path.expires - self.host.clock.now())
            own = Rrep(0, route.destination, route.sequence or 0, reverse.destination, lifetime)
            self.send_reply(self._advertising(received or own, route, path), reverse, back.next_hop)
            return

    def _on_route_found(self, route: Route) -> None:
        # Nothing else would tell a neighbour that its spare path through us still stands.
        self.hellos.stay_active(math.inf)
        super()._on_route_found(route)

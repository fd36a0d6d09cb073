"""Routing that another program does. The daemon only watches, and lets attacks reach the data."""

from typing import Any, ClassVar

from emu_daemon.host import Drop
from emu_daemon.routing.forwarding import Forwarding
from emu_daemon.routing.plugin import Plugin, Verdict
from emu_daemon.routing.router import Router
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Rrep, Rreq


class _ByKernel(Forwarding):
    def dispatch(self, packet: bytes, cause: Drop) -> None:
        if not any(p.on_dispatch(packet) is Verdict.HANDLED for p in self._router.plugins):
            self._router.host.stack.send_packet(packet)


class Outside(Router):
    """Your own router: `command` starts it, and `port` tells its messages from data."""

    Forwarder = _ByKernel
    presets: ClassVar = {"rfc": {"hellos": False, "link_feedback": False}}

    # In a command, {seconds} and {milliseconds} stand for the hello interval.
    command: ClassVar[str | None] = None
    port: ClassVar[int | None] = None
    package: ClassVar[str | None] = None  # Debian's, and the name of its program
    needs_ipv6: ClassVar[bool] = True

    def process_request(self, request: Rreq, sender: Address, ttl: int) -> None:
        pass

    def process_reply(self, reply: Rrep, sender: Address) -> None:
        pass

    def resume_request(self, request: Rreq, sender: Address, holder: Plugin[Any]) -> None:
        pass

    def note_neighbour(self, sender: Address, now: float) -> None:
        pass

    def wait_after_reboot(self) -> None:
        pass


class Babel(Outside):
    """Debian's babeld (RFC 8966), live."""

    command = "babeld -c /dev/null -I '' -S /run/babel-state -w -h {seconds} wlan0"
    port = 6696
    package = "babeld"


class Batman(Outside):
    """Debian's batmand (B.A.T.M.A.N. IV), live."""

    command = "batmand -d 3 -o {milliseconds} wlan0"
    port = 4305
    package = "batmand"
    needs_ipv6 = False

"""What a defence or an attack in a user's own file may import. docs/plugins.md describes it."""

from emu_daemon.attacks.base import Attack
from emu_daemon.defences.base import Defence
from emu_daemon.options import Count, NodeAddress, Period, PerSecond, Seconds, Share
from emu_daemon.routing.limits import Recent
from emu_daemon.routing.overheard import Overheard
from emu_daemon.routing.plugin import Envelope, Named, Verdict
from emu_daemon.routing.sequence import advanced, difference
from emu_daemon.wire.addresses import BROADCAST, dotted
from emu_daemon.wire.extensions import extension, with_extension
from emu_daemon.wire.messages import Rerr, Rrep, Rreq

__all__ = [
    "BROADCAST",
    "Attack",
    "Count",
    "Defence",
    "Envelope",
    "Named",
    "NodeAddress",
    "Overheard",
    "PerSecond",
    "Period",
    "Recent",
    "Rerr",
    "Rrep",
    "Rreq",
    "Seconds",
    "Share",
    "Verdict",
    "advanced",
    "difference",
    "dotted",
    "extension",
    "with_extension",
]

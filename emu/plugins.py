"""What a defence or an attack in a user's own file may import. docs/plugins.md describes it."""

from daemon.attacks.base import Attack
from daemon.defences.base import Defence
from daemon.options import Count, NodeAddress, Period, PerSecond, Seconds, Share
from daemon.routing.limits import Recent
from daemon.routing.plugin import Envelope, Named, Verdict
from daemon.routing.sequence import advanced, difference
from daemon.wire.addresses import BROADCAST, dotted
from daemon.wire.extensions import extension, with_extension
from daemon.wire.messages import Rerr, Rrep, Rreq

__all__ = [
    "BROADCAST",
    "Attack",
    "Count",
    "Defence",
    "Envelope",
    "Named",
    "NodeAddress",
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

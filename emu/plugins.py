"""What a defence or an attack may import. docs/plugins.md describes it."""

from emu_daemon.attacks.base import Attack
from emu_daemon.defences.base import Defence
from emu_daemon.host import WEAKEST_SIGNAL, Clock, Drop
from emu_daemon.keys import Keys
from emu_daemon.observing.features import Features
from emu_daemon.options import (
    Amount,
    Choice,
    Count,
    Hops,
    NodeAddress,
    Period,
    PerSecond,
    Quantity,
    Seconds,
    SequenceNumber,
    Share,
)
from emu_daemon.routing.limits import Recent, RecentSet
from emu_daemon.routing.overheard import Overheard
from emu_daemon.routing.plugin import Envelope, Named, Tables, Verdict
from emu_daemon.routing.sequence import advanced, difference, newest
from emu_daemon.routing.table import Path
from emu_daemon.wire.addresses import BROADCAST, NETWORK, Address, dotted, packed
from emu_daemon.wire.codec import MalformedError, decode, encode
from emu_daemon.wire.ethernet import LARGEST_CONTROL as LARGEST_MESSAGE
from emu_daemon.wire.extensions import extension, with_extension
from emu_daemon.wire.ipv4 import endpoints, fingerprint, ttl_of, udp_packet
from emu_daemon.wire.messages import Custom, Extension, Message, Rerr, Rrep, Rreq, Unreachable

__all__ = [
    "BROADCAST", "LARGEST_MESSAGE", "NETWORK", "WEAKEST_SIGNAL", "Address", "Amount", "Attack",
    "Choice", "Clock", "Count", "Custom", "Defence", "Drop", "Envelope", "Extension", "Features",
    "Hops", "Keys", "MalformedError", "Message", "Named", "NodeAddress", "Overheard", "Path",
    "PerSecond", "Period", "Quantity", "Recent", "RecentSet", "Rerr", "Rrep", "Rreq", "Seconds",
    "SequenceNumber", "Share", "Tables", "Unreachable", "Verdict", "advanced", "decode",
    "difference", "dotted", "encode", "endpoints", "extension", "fingerprint", "newest", "packed",
    "ttl_of", "udp_packet", "with_extension",
]  # fmt: skip

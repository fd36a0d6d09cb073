"""BRRP's parameters."""

from dataclasses import dataclass

from emu_daemon.options import Count, Hops, Number, Period


@dataclass(frozen=True)
class BrrpOptions:
    threshold: Number = 0.2
    grace: Count = 2  # routes tried through a neighbour before its ratio counts
    ack_interval: Period = 1.0
    processing: Period = 0.04  # for each hop, queueing included: AODV's NODE_TRAVERSAL_TIME
    range: Number = 250.0
    max_hops: Hops = 15
    literal: bool = False  # no grace

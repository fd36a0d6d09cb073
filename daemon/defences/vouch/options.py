"""The settings of `vouch`. Each switch is there to measure what its mechanism contributes."""

from dataclasses import dataclass

from emu.plugins import Hops, Period, Seconds


@dataclass(frozen=True)
class VouchOptions:
    hello_interval: Period = 1.5
    batch_time: Seconds = 0.2  # the first packet after so long asks for a receipt
    lifetime: Period = 8.0  # of a packet that nobody has vouched for
    witnesses: Hops = 4  # other nodes whose links must have failed before a node is accused

    resend: bool = True
    blame: bool = True  # steer around the ends of links that lose packets
    avoid: bool = True  # a repeated request names suspects, and is answered by a flood
    surveys: bool = True  # relays list their neighbours
    greetings: bool = True  # a link counts only once a unicast frame has crossed it
    budget: bool = True
    window: bool = True  # send no faster than receipts come
    audits: bool = True  # send copies through a suspect

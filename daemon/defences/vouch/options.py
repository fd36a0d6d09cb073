"""The settings of `vouch`. Each switch is there to measure what its mechanism contributes."""

from dataclasses import dataclass

from emu.plugins import Period, Seconds


@dataclass(frozen=True)
class VouchOptions:
    hello_interval: Period = 1.5
    batch_time: Seconds = 0.2  # the first packet after so long asks for a receipt
    lifetime: Period = 8.0  # of a packet that nobody has vouched for

    resend: bool = True
    blame: bool = True  # steer around the ends of links that lose packets
    avoid: bool = True  # a repeated request names suspects, and is answered by a flood
    surveys: bool = True  # relays list their neighbours
    scouts: bool = True  # ask for more of those lists before flooding
    forecast: bool = True  # leave a link before it breaks
    greetings: bool = True  # a link counts only once a unicast frame has crossed it
    budget: bool = True
    answers: bool = True  # they first try the question's way, and get limited effort
    second_chance: bool = True  # greet a neighbour before a failed frame counts as a broken link
    audits: bool = True  # send copies over a link that has lost packets

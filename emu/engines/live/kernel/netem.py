"""Shapes links with tc: on each receiver's port, an HTB class for each sender.

Below it, one netem delays and loses, and a second limits the rate. With one alone, the frames in
flight would fill the queue.
"""

from pyroute2 import IPRoute
from pyroute2.netlink import NLM_F_ACK, NLM_F_CREATE, NLM_F_REPLACE, NLM_F_REQUEST
from pyroute2.netlink.rtnl import RTM_NEWQDISC
from pyroute2.netlink.rtnl.tcmsg import sched_netem, tcmsg

from emu.models.radio.shape import Shape

_ROOT = 0x10000
_SECOND = 0x4000 << 16  # added to the handle of the first netem
_UNLIMITED_FRAMES = 1_000_000
_UNLIMITED = 4_000_000_000  # bytes a second; HTB only sorts frames here


def class_of(sender: int) -> str:
    """As nftables writes it into a frame's priority."""
    return f"1:{sender + 1:x}"


class Shaper:
    def __init__(self, netlink: IPRoute, time_scale: float) -> None:
        self._netlink = netlink
        self._scale = time_scale
        self._ports: set[int] = set()
        self._shapes: dict[tuple[int, int], Shape] = {}

    def shape(self, sender: int, port: int, shape: Shape) -> None:
        """A leaf outlives its link, so that frames already in it still arrive."""
        current, handle = self._shapes.get((sender, port)), _ROOT + sender + 1
        if current == shape:
            return
        if port not in self._ports:
            self._ports.add(port)
            self._netlink.tc("add", "htb", port, _ROOT, default=0)
        if current is None:
            limits = {"rate": _UNLIMITED, "burst": 2**24, "cburst": 2**24, "quantum": 2**16}
            self._netlink.tc("add-class", "htb", port, handle, parent=_ROOT, **limits)
        self._shapes[sender, port] = shape
        first, scale = (sender + 2) << 16, self._scale
        if shape.rate is None:
            self._netem(port, handle, first, shape.delay, shape.jitter, loss=shape.loss * 100)
            return
        self._netem(port, handle, first, shape.least_delay, 0, loss=shape.loss * 100)
        limits = {"rate": max(1, round(shape.rate / scale / 8)), "limit": shape.capacity or 0}
        rest = shape.delay - shape.least_delay
        self._netem(port, first + 1, first + _SECOND, rest, shape.jitter, **limits)

    def _netem(
        self, port: int, parent: int, handle: int, delay: float, jitter: float, **more: float
    ) -> None:
        # `IPRoute.tc` cannot send netem's rate, and HTB's would let bursts through undelayed.
        times = {"delay": delay, "jitter": jitter}
        options = {key: round(seconds * self._scale * 1e6) for key, seconds in times.items()}
        parameters = sched_netem.get_parameters({"limit": _UNLIMITED_FRAMES, **options, **more})
        request = tcmsg()
        request.update(index=port, parent=parent, handle=handle)
        request["attrs"] = [("TCA_KIND", "netem"), ("TCA_OPTIONS", parameters)]
        flags = NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE
        request["header"].update(type=RTM_NEWQDISC, flags=flags)
        self._netlink.nlm_request_batch([request])

"""The `kernel` carrier: a bridge moves frames, nftables keeps range, and netem shapes."""

from collections.abc import Iterable
from functools import partial

from pyroute2 import IPBatch, IPRoute
from pyroute2.netlink.rtnl.ndmsg import NTF_MASTER, NUD_NOARP

from emu.addressing import address_of, index_of
from emu.engines.live.carriers.base import Carrier, Surroundings
from emu.engines.live.kernel import netem, wiring
from emu.engines.live.kernel.nflog import FrameLog
from emu.engines.live.kernel.nftables import Nftables
from emu.models.radio.base import RadioDrop
from emu.models.radio.shape import Shape
from emu.models.radio.world import LinkChanges
from emu.models.traffic.probe import FLOW_PORT, probe_in_packet
from emu.spec.scenario import Scenario
from emu.spec.types import Pair
from emu_daemon.linux import sockets
from emu_daemon.linux.netlink import perform
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import mac_of

LOG_GROUP = 1
_BRIDGE, _BRIDGE_INDEX = "air", 3000
_ADMITTED = "admitted"


def ruleset(node_count: int, *, shaped: bool) -> str:
    in_range, log = "iifname . oifname @links", f"log group {LOG_GROUP} queue-threshold 1"
    classes = ", ".join(
        f'"{wiring.port_name(node)}" : {netem.class_of(node)}' for node in range(node_count)
    )
    # netem drops in silence, so each packet of a flow is noted as it goes in.
    shaping = f"""
        {in_range} udp dport {FLOW_PORT} {log} prefix "{_ADMITTED}" snaplen 96
        {in_range} meta priority set iifname map {{ {classes} }} accept
    """
    return f"""
        table bridge radio {{
            set links {{ type ifname . ifname; }}
            chain forward {{
                type filter hook forward priority 0; policy drop;
                {shaping if shaped else f"{in_range} accept"}
                meta pkttype other {log}
            }}
        }}
    """


def add_bridge(netlink: IPRoute) -> None:
    netlink.link(
        "add", ifname=_BRIDGE, index=_BRIDGE_INDEX, kind="bridge", br_mcast_snooping=0, state="up"
    )


class KernelCarrier(Carrier):
    def __init__(self, scenario: Scenario, lab: Surroundings) -> None:
        super().__init__(scenario, lab)
        self._links: dict[Pair, Shape] = {}
        self._ports = [wiring.port_index(node) for node in range(self.world.node_count)]
        self._senders = {port: node for node, port in enumerate(self._ports)}
        self._log = FrameLog(LOG_GROUP)
        self._nftables = Nftables()
        self._nftables.run(ruleset(len(scenario.nodes), shaped=scenario.is_shaped))
        netlink = IPRoute()
        self._shaper = netem.Shaper(netlink, lab.clock.scale) if scenario.is_shaped else None
        add_bridge(netlink)
        wiring.configure_hub()  # the bridge's settings appear with its module
        batch = IPBatch()
        compiled = partial(wiring.compile_request, batch)
        self._plugging: list[bytes] = []  # compiled while the nodes make their veth pairs
        for node, port in enumerate(self._ports):
            # With fixed entries, a frame for a node out of range still reaches the rule that
            # reports it.
            entry = {
                "lladdr": mac_of(address_of(node)).hex(":"),
                "state": NUD_NOARP,
                "flags": NTF_MASTER,
            }
            self._plugging += [
                compiled(batch.link, "set", index=port, master=_BRIDGE_INDEX, state="up"),
                compiled(batch.brport, "set", index=port, learning=0, unicast_flood=0),
                compiled(batch.fdb, "replace", ifindex=port, **entry),
            ]
        batch.close()

    def connect(self) -> None:
        perform(self._plugging)

    def fileno(self) -> int:
        return self._log.socket.fileno()

    def read(self, now: float) -> float:
        for prefix, port, frame in self._log.waiting():
            handle = self._note_risk if prefix == _ADMITTED.encode() else self.undeliverable
            self.timeline.call_at(now, handle, self._senders[port], frame)
        return now

    def update_links(self, changes: LinkChanges) -> None:
        gone = [pair for pair, shape in changes.items() if shape is None]
        new = [pair for pair, shape in changes.items() if shape and pair not in self._links]
        for (sender, receiver), shape in changes.items():
            if shape is None:
                del self._links[sender, receiver]
            else:
                self._links[sender, receiver] = shape
                if self._shaper is not None:
                    self._shaper.shape(sender, self._ports[receiver], shape)
        if gone or new:
            self._nftables.run(_elements("delete", gone) + _elements("add", new))

    def host_drops(self) -> int:
        return super().host_drops() + sockets.overflows(self._log.socket)

    def _note_risk(self, sender: int, frame: bytes) -> None:
        shape = self._links.get((sender, index_of(ethernet.receiver_of(frame))))
        packet = ethernet.packet_in(frame)
        if shape is None or packet is None or not (probe := probe_in_packet(packet)):
            return
        can_fill = shape.rate is not None
        if shape.loss and can_fill:
            cause = RadioDrop.LINK_LOSS_OR_QUEUE
        elif shape.loss or can_fill:
            cause = RadioDrop.LINK_LOSS if shape.loss else RadioDrop.QUEUE_FULL
        else:
            return
        self.journal.record(
            "at_risk", node=sender, flow=probe.flow, packet=probe.number, cause=str(cause)
        )


def _elements(verb: str, pairs: Iterable[Pair]) -> str:
    listed = ", ".join(f'"{wiring.port_name(a)}" . "{wiring.port_name(b)}"' for a, b in pairs)
    return f"{verb} element bridge radio links {{ {listed} }}\n" if listed else ""

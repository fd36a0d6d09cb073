"""Creates a lab's namespaces and processes, and ends them."""

import os
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from emu.engines.live.capture.whole_lab import run_capture
from emu.engines.live.kernel import syscalls, wiring
from emu.engines.live.processes.channel import Channel
from emu.engines.live.processes.family import Processes, raise_open_file_limit
from emu.engines.live.processes.node import run_node
from emu.engines.live.processes.radio import run_radio
from emu.errors import EmuError
from emu.results.capture.pcap import PcapWriter
from emu.spec.nodes import Node
from emu.spec.scenario import Scenario


@dataclass(frozen=True)
class Child:
    pid: int
    channel: Channel
    namespace: int


class Lab:
    def __init__(
        self, scenario: Scenario, carrier: str, cleanup: ExitStack, pcap: PcapWriter | None = None
    ) -> None:
        """Closing `cleanup` removes all of it, even if this fails halfway."""
        self._scenario = scenario
        self._cleanup = cleanup
        self.processes = Processes()
        cleanup.callback(self.processes.end_all)
        # netem and the relay need real frames, and a foreign router needs real checksums.
        offload = carrier == "kernel" and not scenario.is_shaped
        self._offload = offload and all(node.routing for node in scenario.nodes)
        raise_open_file_limit(2 * len(scenario.nodes) + 256)
        try:
            hub = self._new_namespace()
            with syscalls.returning_to("net"):
                syscalls.enter(hub)
                wiring.configure_hub()
            _ = scenario.keys, scenario.plugin_files  # worked out once, not in every node
            self._wiring = wiring.wiring_requests(len(scenario.nodes), hub)
            with self.processes.starting():
                self.nodes = [self._start_node(node, hub) for node in scenario.nodes]
                self.radio = self._start_radio(carrier, hub)
                self.capture = self._start_capture(pcap, hub) if pcap else None
            self.end = os.pidfd_open(self.radio.pid)  # readable once the lab is gone
            cleanup.callback(os.close, self.end)
        except OSError as error:
            raise EmuError(
                f"cannot create the lab ({error.strerror}); raise the host's limits on processes, "
                "open files or namespaces, or use fewer nodes"
            ) from None

    def _new_namespace(self) -> int:
        namespace = syscalls.new_network_namespace()
        self._cleanup.callback(os.close, namespace)
        return namespace

    def _new_channel(self) -> tuple[Channel, Channel]:
        ours, theirs = Channel.pair()
        self._cleanup.callback(ours.socket.close)
        return ours, theirs

    def _start_node(self, node: Node, hub: int) -> Child:
        namespace, (ours, theirs) = self._new_namespace(), self._new_channel()
        with theirs.socket:
            wire = partial(wiring.wire_node, self._wiring[node.index], offload=self._offload)
            main = partial(run_node, self._scenario, node, theirs, namespace, hub, wire)
            pid = self.processes.fork(f"emu {node.name}", main, [theirs.fileno(), namespace, hub])
        return Child(pid, ours, namespace)

    def _start_radio(self, carrier: str, hub: int) -> Child:
        nodes, (ours, theirs) = [node.channel for node in self.nodes], self._new_channel()
        with theirs.socket:
            main = partial(run_radio, self._scenario, carrier, theirs, nodes, hub)
            keep = [hub, *(channel.fileno() for channel in (theirs, *nodes))]
            return Child(self.processes.fork("emu radio", main, keep), ours, hub)

    def _start_capture(self, pcap: PcapWriter, hub: int) -> Child:
        ours, theirs = self._new_channel()
        with theirs.socket:
            main = partial(run_capture, self._scenario, pcap, theirs, hub)
            keep = [hub, theirs.fileno(), pcap.descriptor]
            return Child(self.processes.fork("emu capture", main, keep), ours, hub)

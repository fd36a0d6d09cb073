"""Creates a lab's namespaces and processes, and ends them."""

import os
from contextlib import ExitStack, closing
from functools import partial

from emu.engines.live.capture.whole_lab import run_capture
from emu.engines.live.carriers.base import Surroundings
from emu.engines.live.clock import LabClock
from emu.engines.live.control.registry import HOME_VARIABLE, Entry
from emu.engines.live.kernel import syscalls, users, wiring
from emu.engines.live.processes.board import Board
from emu.engines.live.processes.channel import Channel
from emu.engines.live.processes.family import Child, Processes, raise_open_file_limit
from emu.engines.live.processes.nodes import Group, run_nodes
from emu.engines.live.processes.radio import run_radio
from emu.engines.live.programs.launcher import Setting, run_launcher
from emu.errors import EmuError
from emu.results.capture.pcap import PcapWriter
from emu.results.folder import RunFolder
from emu.spec.scenario import Scenario

_MOST_NODES_APART = 20  # with `processes: auto`
_FILES_PER_NODE, _SPARE_FILES = 12, 128


def process_count(scenario: Scenario, cores: int, most_files: int) -> int:
    """Many processes spend their time on being woken. The radio is left a core of its own."""
    nodes, wanted = len(scenario.nodes), scenario.processes
    if isinstance(wanted, int):
        return min(wanted, nodes)
    if wanted == "each" or nodes <= _MOST_NODES_APART:
        return nodes
    most_in_one = max(1, (most_files - _SPARE_FILES) // _FILES_PER_NODE)
    return max(-(-nodes // most_in_one), min(cores - 1, -(-nodes // _MOST_NODES_APART)))


class Lab:
    def __init__(
        self, scenario: Scenario, carrier: str, cleanup: ExitStack, entry: Entry, folder: RunFolder
    ) -> None:
        """Closing `cleanup` removes all of it, even if this fails halfway."""
        self._scenario = scenario
        self._cleanup = cleanup
        self.processes = Processes()
        cleanup.callback(self.processes.end_all)
        # netem and the relay need real frames, and a foreign router needs real checksums.
        offload = carrier == "kernel" and not scenario.is_shaped
        self._offload = offload and all(n.routing and not n.routing.outside for n in scenario.nodes)
        self._offload &= not scenario.nodes_with(
            "on_arrival", "on_admission"
        )  # which needs real packets
        most_files = raise_open_file_limit(_FILES_PER_NODE * len(scenario.nodes) + _SPARE_FILES)
        count = process_count(scenario, len(os.sched_getaffinity(0)), most_files)
        self.group_of = [node.index % count for node in scenario.nodes]
        try:
            if users.is_needed():
                os.environ[HOME_VARIABLE] = str(entry.folder.parent)
                users.become_root()
            self.clock = cleanup.enter_context(closing(LabClock(scenario.least_time_scale)))
            self.board = cleanup.enter_context(closing(Board(count, len(scenario.nodes))))
            hub, *self.namespaces = syscalls.apart(self._make_namespaces)
            _ = scenario.keys, scenario.plugin_files  # worked out once, not in every process
            self._wiring = wiring.wiring_requests(len(scenario.nodes), hub)
            self._tunnels = {
                group: self._new_channel()
                for group in {self.group_of[node] for node in scenario.tunnel_ends}
            }
            self.groups, self.radio, self.capture, self.launcher = self.processes.start(
                lambda: (
                    groups := [self._start_group(number, hub) for number in range(count)],
                    self._start_radio(carrier, hub, groups),
                    self._start_capture(folder.pcap, hub) if folder.pcap else None,
                    self._start_launcher(entry, folder),
                )
            )
            self.end = os.pidfd_open(self.radio.pid)  # readable once the lab is gone
            cleanup.callback(os.close, self.end)
            self.ending, lifeline = os.pipe()  # readable once it has begun to end
            cleanup.callback(os.close, self.ending)
            self.announce_end = cleanup.enter_context(os.fdopen(lifeline, "wb")).close
        except OSError as error:
            raise EmuError(
                f"cannot create the lab ({error.strerror}); raise the host's limits on processes, "
                "open files or namespaces, or use fewer nodes"
            ) from None

    def nodes_in(self, group: int) -> list[int]:
        return [node for node, number in enumerate(self.group_of) if number == group]

    def _make_namespaces(self) -> list[int]:
        hub = self._new_namespace()
        wiring.configure_hub()
        return [hub, *(self._new_namespace() for _ in self._scenario.nodes)]

    def _new_namespace(self) -> int:
        namespace = syscalls.new_network_namespace()
        self._cleanup.callback(os.close, namespace)
        return namespace

    def _new_channel(self) -> tuple[Channel, Channel]:
        ours, theirs = Channel.pair()
        self._cleanup.callback(ours.socket.close)
        return ours, theirs

    def _wire(self, node: int) -> None:
        wiring.wire_node(
            self._wiring[node],
            offload=self._offload,
            ipv6=self._scenario.has_ipv6(self._scenario.nodes[node]),
        )

    def _start_group(self, number: int, hub: int) -> Child:
        namespaces = {node: self.namespaces[node] for node in self.nodes_in(number)}
        ours, theirs = self._tunnels.get(number) or self._new_channel()
        # A tunnel's ends write to each other's processes, as the radio does.
        ends = self._scenario.tunnel_ends if number in self._tunnels else ()
        tunnels = {node: self._tunnels[self.group_of[node]][0] for node in ends}
        with theirs.socket:
            group = Group(number, namespaces, theirs, self.clock, self.board, tunnels)
            main = partial(run_nodes, self._scenario, group, hub, self._wire)
            keep = [theirs.fileno(), hub, self.board.bells[number], *namespaces.values()]
            keep += {channel.fileno() for channel in tunnels.values()}
            name = self._scenario.nodes[number].name if len(namespaces) == 1 else "nodes"
            return Child(self.processes.fork(f"emu {name}", main, keep), ours)

    def _start_radio(self, carrier: str, hub: int, groups: list[Child]) -> Child:
        channels, (ours, theirs) = [group.channel for group in groups], self._new_channel()
        with theirs.socket:
            parts = Surroundings(self.clock, self.board, channels, self.group_of)
            main = partial(run_radio, self._scenario, carrier, theirs, parts, hub)
            keep = [hub, *self.board.bells, *(each.fileno() for each in (theirs, *channels))]
            return Child(self.processes.fork("emu radio", main, keep), ours)

    def _start_capture(self, pcap: PcapWriter, hub: int) -> Child:
        ours, theirs = self._new_channel()
        with theirs.socket:
            main = partial(run_capture, self._scenario, pcap, theirs, self.clock, hub)
            keep = [hub, theirs.fileno(), pcap.descriptor]
            return Child(self.processes.fork("emu capture", main, keep), ours)

    def _start_launcher(self, entry: Entry, folder: RunFolder) -> Child:
        ours, theirs = self._new_channel()
        with theirs.socket:
            out = str(folder.path.absolute())
            setting = Setting(self.clock, self.namespaces, entry, folder.logs, out)
            main = partial(run_launcher, self._scenario, theirs, setting)
            keep = [theirs.fileno(), *self.namespaces, *filter(None, [folder.logs])]
            return Child(self.processes.fork("emu programs", main, keep), ours)

"""Finds out what this host can do by trying it, in a namespace that is thrown away."""

import errno
import os
import socket
from collections.abc import Callable
from dataclasses import dataclass

from pyroute2 import IPRoute, NetlinkError

from emu.engines.live.carriers import bridge
from emu.engines.live.kernel import syscalls, users, wiring
from emu.engines.live.kernel.netem import Shaper
from emu.engines.live.kernel.nflog import FrameLog
from emu.engines.live.kernel.nftables import Nftables
from emu.errors import EmuError
from emu.models.radio.shape import Shape
from emu.spec.scenario import Scenario
from emu_daemon.linux.interfaces import TUN_DEVICE, open_tun


@dataclass(frozen=True)
class Feature:
    name: str
    needed_for: str
    advice: str | Callable[[], str]
    attempt: Callable[[], object]

    @property
    def fix(self) -> str:
        return self.advice if isinstance(self.advice, str) else self.advice()

    def problem(self) -> str | None:
        """Why it does not work here, or None."""
        reader, writer = os.pipe()
        pid = os.fork()
        if pid == 0:
            try:
                syscalls.die_with_parent()
                if users.is_needed():
                    users.become_root()
                syscalls.unshare(syscalls.NEW_NETWORK)
                self.attempt()
                os.write(writer, b"ok")
            except Exception as error:
                os.write(writer, _reason(error).encode())
            finally:
                os._exit(0)
        os.close(writer)
        outcome = os.read(reader, 4096).decode(errors="replace")
        os.close(reader)
        os.waitpid(pid, 0)
        return None if outcome == "ok" else outcome or "the attempt crashed"

    def complaint(self, problem: str) -> str:
        return f"this host lacks {self.name} ({problem}); {self.fix}"


def _reason(error: Exception) -> str:
    if isinstance(error, NetlinkError):
        return "not in the kernel" if error.code == errno.ENOENT else os.strerror(error.code)
    return str(getattr(error, "strerror", None) or error)


def _try_namespaces() -> None:
    syscalls.unshare(syscalls.NEW_PIDS)
    wiring.configure_hub()


def _try_veth() -> None:
    with IPRoute() as netlink:
        netlink.link("add", ifname="a", kind="veth", peer="b")


def _try_bridge() -> None:
    with IPRoute() as netlink:
        bridge.add_bridge(netlink)
    FrameLog(bridge.LOG_GROUP)
    Nftables().run(bridge.ruleset(2, shaped=True))


def _try_netem() -> None:
    with IPRoute() as netlink:
        Shaper(netlink, 1).shape(0, socket.if_nametoindex("lo"), Shape(delay=0.001, rate=1e6))


def _how_to_get_namespaces() -> str:
    if users.is_needed():
        return users.how_to_allow()
    return "a container needs SYS_ADMIN, NET_ADMIN and a writable /proc/sys"


def _how_to_get_tun() -> str:
    if os.path.exists(TUN_DEVICE) and not os.access(TUN_DEVICE, os.R_OK | os.W_OK):
        return f"{TUN_DEVICE} is closed to you; run emu with sudo, or `sudo chmod 666 {TUN_DEVICE}`"
    return f"run `sudo modprobe tun`, or pass in {TUN_DEVICE}"


NAMESPACES = Feature("namespaces", "every lab", _how_to_get_namespaces, _try_namespaces)
VETH = Feature("veth", "every lab", "run `sudo modprobe veth`", _try_veth)
TUN = Feature("TUN", "every lab", _how_to_get_tun, open_tun)
BRIDGE = Feature(
    "bridge filtering",
    "the kernel carrier",
    "run `sudo apt install nftables`, or set radio.carrier: relay",
    _try_bridge,
)
NETEM = Feature(
    "netem",
    "shaping on the kernel carrier",
    "run `sudo modprobe -a sch_netem sch_htb`, or set radio.carrier: relay",
    _try_netem,
)
PRIORITY = Feature(
    "real-time priority",
    "a punctual radio",
    "use sudo, and in a container SYS_NICE; without it, a run may need a higher time_scale",
    syscalls.take_real_time_priority,
)
ESSENTIAL = (NAMESPACES, VETH, TUN)
OPTIONAL = (BRIDGE, NETEM, PRIORITY)


def require_essentials() -> None:
    for feature in ESSENTIAL:
        if problem := feature.problem():
            raise EmuError(feature.complaint(problem))


def choose_carrier(scenario: Scenario) -> tuple[str, str | None]:
    """The carrier, and a notice if that is second best."""
    radio = scenario.radio
    if radio.carrier == "relay" or any(scenario.beyond_the_kernel()):
        return "relay", None
    for feature in (BRIDGE, NETEM) if scenario.is_shaped else (BRIDGE,):
        if problem := feature.problem():
            if radio.carrier == "kernel":
                raise EmuError(feature.complaint(problem))
            return "relay", f"this kernel lacks {feature.name}, so the relay carries the frames"
    return "kernel", None

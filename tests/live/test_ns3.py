"""Interoperation with ns-3's AODV, which runs in real time in a node without a daemon."""

from pathlib import Path

import pytest

from benchmarks.ns3 import build
from tests.support import chain, require, require_tool

COUNT_DATAGRAMS = """
import socket
s = socket.socket(type=socket.SOCK_DGRAM)
s.bind(("", 9000))
s.settimeout(120)
print("ready")
print([s.recvfrom(99)[1][0] for _ in range(3)])
"""


@pytest.fixture(scope="module")
def ns3peer(tmp_path_factory):
    require_tool("g++")
    require(list(Path("/usr/include").glob("**/ns3/aodv-helper.h")), "libns3-dev")
    program = tmp_path_factory.mktemp("ns3") / "ns3peer"
    libraries = "aodv", "fd-net-device", "internet", "network", "core"
    source = Path(__file__).with_name("ns3peer.cc")
    build(source, program, libraries)
    return program


@pytest.fixture
def mixed(lab, ns3peer):
    """A chain in which one node is left to ns-3, and the function that starts it there."""

    def build(name):
        nodes = chain("abcde")
        nodes[name]["routing"] = "none"
        running = lab(nodes=nodes).up()
        running.exec(
            name,
            "sh",
            "-c",
            "ip address flush wlan0; echo 0 > /proc/sys/net/ipv4/conf/wlan0/forwarding",
        )

        def start(*options):
            address = f"--ip=10.77.0.{'abcde'.index(name) + 1}"
            fixed = (
                "--if=wlan0",
                "--prefix=0",
                "--ns3::ArpCache::DeadTimeout=1s",
                "--duration=300",
            )
            peer = running.background(name, ns3peer, address, *fixed, *options)
            assert peer.stdout.readline() == "ready\n"

        return running, start

    return build


@pytest.mark.parametrize("name", ["c", "e"], ids=["relay", "destination"])
def test_a_ping_through_or_to_ns3(mixed, name):
    running, start = mixed(name)
    start()
    ping = running.exec("a", "ping", "-c", "5", "-i", "0.5", "-w", "120", "e")
    assert ping.stdout.count("ttl=61") >= 5


def test_ns3_as_source(mixed):
    running, start = mixed("a")
    sink = running.python("e", COUNT_DATAGRAMS)
    start("--sendTo=10.77.0.5", "--sendAt=0.5", "--sendCount=5")
    assert sink.stdout.readline().strip() == str(["10.77.0.1"] * 3)

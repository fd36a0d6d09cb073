"""Unmodified programs across a chain, on each carrier."""

import json
import re

import pytest

from tests.live.labs import LASTING, PATIENCE, PING_ONCE, dissect, eventually
from tests.support import chain, placed, require_tool

LISTEN = """
import socket
s = socket.socket(type=socket.SOCK_DGRAM)
s.bind(("", 7000))
print("ready")
print(s.recv(99).decode())
"""


@pytest.fixture(params=["kernel", "relay"])
def five(request, lab):
    nodes = chain("abcde") | placed(far=(0, 900))
    return lab(nodes=nodes, routing=LASTING, radio={"carrier": request.param}).up()


def test_the_first_ping_crosses_four_hops_and_tshark_reads_it_all(five):
    with five.capturing("b") as capture:
        ping = five.exec("a", *PING_ONCE, "e")
        five.exec("a", "ping", "-c", "6", "-i", "0.3", "e")
        (route,) = [r for r in five.ask("routes", "a")["routes"] if r["destination"] == "e"]
        five.command("move", "e", 800, 2000)
        five.background("a", "ping", "-i", "0.3", "e")
        eventually(lambda: "via" not in five.exec("a", "ip", "route", "get", "10.77.0.5").stdout)
    assert "icmp_seq=1 ttl=61" in ping.stdout
    assert (route["next_hop"], route["hops"]) == ("b", 4)
    assert set(dissect(capture, "udp.port == 654", "aodv.type")) == {"1", "2", "3"}
    assert not dissect(capture, "_ws.malformed || icmp.type == 5", "frame.number")
    senders = set(dissect(capture, "eth", "eth.src"))
    assert senders == {f"02:00:0a:4d:00:0{number}" for number in (1, 2, 3)}


def test_tcp_and_udp(five):
    require_tool("iperf3")
    for port in (5201, 5202):  # a server does not listen for a moment after each test
        five.background("e", "iperf3", "--server", "-p", port)
    for port in (5201, 5202):
        five.wait_for_server("e", port)
    tcp = json.loads(five.exec("a", "iperf3", "-c", "e", "-n", "5M", "--json").stdout)
    assert tcp["end"]["sum_received"]["bytes"] > 1e6
    udp = json.loads(five.exec("a", "iperf3", "-c", "e", "-p", 5202, "-uk", 80, "--json").stdout)
    assert udp["end"]["sum"]["packets"] > 50
    assert udp["end"]["sum"]["lost_packets"] == 0


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_nothing_crosses_between_nodes_out_of_range(lab, carrier):
    running = lab(nodes=chain("abc"), routing="none", radio={"carrier": carrier}).up()

    def send(text, receiver):
        return f"""
import socket
s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
from emu_daemon.wire import ethernet
from emu_daemon.wire import ipv4
packet = ipv4.udp_packet(0x0A4D0001, {receiver}, 7000, b"{text}", 1)
s.sendto(ethernet.frame(0x0A4D0001, {receiver}, packet), ("wlan0", 0))
print("sent")
"""

    listener = running.python("c", LISTEN)
    running.python("a", send("unicast", 0x0A4D0003))
    running.python("a", send("broadcast", 0xFFFFFFFF))
    running.command("move", "a", 300, 0)
    running.python("a", send("in range", 0x0A4D0003))
    assert listener.stdout.readline() == "in range\n"


def test_an_unreachable_node_gives_host_unreachable_after_one_discovery(lab):
    running = lab(nodes=chain("ab") | placed(far=(0, 900)), routing={"net_diameter": 9}).up()
    ping = running.exec("a", "ping", "-c", "3", "-i", "0.2", "-W", PATIENCE, "far", check=False)
    assert ping.returncode == 1
    assert re.search("Destination Host Unreachable", ping.stdout)
    running.down()
    (discovery,) = running.events("discovery")
    assert (discovery["outcome"], discovery["requests"]) == ("failed", 6)

"""Programs, outside routers and TCP in topology files."""

import json

import pytest

from emu.errors import InputError
from emu.models.traffic.bulk import Bulk
from emu.spec.load import load
from emu.spec.programs import log_name
from emu.spec.resolved import resolved
from emu_daemon.wire import ethernet, ipv4
from tests.support import as_yaml, flow, scenario_of

LIVE_ONLY = {
    "the programs of a": {"nodes": {"a": {"run": ["touch ran", {"command": "x", "start": 2}]}}},
    "the router `babel`": {"nodes": 2, "routing": {"protocol": "babel", "hello_interval": 2}},
    "the router `batman`": {"nodes": {"a": None, "b": {"routing": "batman"}}},
    "the router `external`": {
        "nodes": {"a": None, "b": {"routing": "aodv"}, "c": {"routing": {"port": 9000}}},
        "routing": {"protocol": "external", "command": "mine {0} wlan0", "port": 4000},
    },
    "TCP flows": {
        "nodes": 3,
        "traffic": [flow(0, 1, protocol="tcp"), {"random": 2, "type": "bulk"}],
    },
}


@pytest.mark.parametrize("what", LIVE_ONLY)
def test_the_simulator_refuses_it_and_it_is_written_as_it_was_read(what, cli, write, tmp_path):
    path = write(as_yaml(LIVE_ONLY[what] | {"duration": 1, "name": "lab"}))
    for verb in ("sim", "sweep", "challenge"):
        code, _, error = cli(verb, path, "--out", tmp_path / verb)
        assert (code, f"cannot run {what}; use `emu up`" in error) == (2, True)
        assert not (tmp_path / verb).exists()
    assert load(write(resolved(load(path))[0], "again.yaml")) == load(path)


def test_check_shows_the_commands_and_the_names_that_programs_miss(cli, write):
    path = write(as_yaml({"nodes": {"a": {"run": "rm -r x"}, "7": None, "zoé": None}}))
    code, out, error = cli("check", path)
    assert (code, "as root" in out, "a: 'rm -r x'" in out) == (0, True, True)
    assert "may not find 7, zoé by name" in error
    assert json.loads(cli("check", path, "--json")[1])["commands"] == [["a", "rm -r x"]]


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"routing": "external"}, "command"),
        ({"routing": {"command": "x"}}, "only `protocol: external` has it"),
        ({"routing": {"protocol": "babel", "port": 1}}, "only `protocol: external` has it"),
        ({"routing": {"protocol": "babel", "ttl_start": 2}}, "it sets AODV"),
        (
            {"routing": {"protocol": "babel", "defences": ["eaodv"]}},
            "extends aodv or aomdv, not babel",
        ),
        (
            {"routing": "batman", "attacks": [{"type": "flood", "count": 1}]},
            "try grayhole or jellyfish",
        ),
        ({"routing": {"protocol": "external", "command": "x", "port": 9}}, "the flows use port 9"),
        ({"routing": {"protocol": "babel", "hello_interval": 700}}, "0.05 to 60 s"),
        ({"nodes": {"a": {"run": ["ping", "-c", "3"]}}}, "as one text"),
        ({"nodes": {"a": {"run": [" "]}}}, "give a command"),
        ({"nodes": {"a": {"run": [{"command": "x", "start": 2, "stop": 1}]}}}, "after the start"),
        ({"traffic": [flow(0, 1, protocol="tcp", rate=5)]}, "only `type: cbr` has it"),
        ({"traffic": [flow(0, 1, protocol="sctp")]}, "udp, tcp"),
    ],
)
def test_mistakes(keys, problem):
    with pytest.raises(InputError, match=problem):
        scenario_of(**{"nodes": 3} | keys)


CBRGEN = """set tcp_(0) [$ns_ create-connection  TCP $node_(0) TCPSink $node_(1) 0]
$tcp_(0) set window_ 32
$tcp_(0) set packetSize_ 512
set ftp_(0) [$tcp_(0) attach-source FTP]
$ns_ at 1.0 "$ftp_(0) start"
"""
BY_HAND = """set tcp [new Agent/TCP/Newreno]
set sink [new Agent/TCPSink]
$ns attach-agent $node_(0) $tcp
$ns attach-agent $node_(1) $sink
$ns connect $tcp $sink
set ftp [new Application/FTP]
$ftp attach-agent $tcp
$ns at 1.0 "$ftp start"
"""


@pytest.mark.parametrize(("script", "segment", "window"), [(CBRGEN, 512, 32), (BY_HAND, 1000, 20)])
def test_ns2s_tcp_flows(write, script, segment, window):
    scenario = scenario_of(nodes=2, traffic=[{"file": str(write(script, "flows.tcl"))}])
    assert scenario.traffic == (
        Bulk(0, 1, 1, segment=segment, window=segment * window, congestion="reno"),
    )


def test_an_outside_routers_messages_are_control():
    is_control = scenario_of(nodes=2, routing="batman").is_control
    frames = (ethernet.frame(1, 2, ipv4.udp_packet(1, 2, port, b"", 1)) for port in (4305, 654, 9))
    assert [*map(is_control, frames)] == [True, True, False]
    babel = bytes(12) + b"\x86\xdd" + bytes(6) + b"\x11" + bytes(35) + (6696).to_bytes(2)
    assert (scenario_of(nodes=2, routing="babel").is_control(babel), is_control(babel)) == (
        True,
        False,
    )


def test_a_log_stays_in_its_folder():
    assert log_name("../a%", 0) == "..%2Fa%25-0.log"

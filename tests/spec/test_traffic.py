import pytest

from emu.errors import InputError
from emu.models.traffic.cbr import Cbr
from emu.spec.load import load
from tests.support import flow, scenario_of

CSV = "src,dst,start_s,stop_s,packets_per_s,bytes\n0,2,1.5,9,4,512\n"
CBRGEN = """
# 1 connecting to {0} at time 2.5
set udp_({0}) [new Agent/UDP]
$ns_ attach-agent $node_(1) $udp_({0})
set null_({0}) [new Agent/Null]
$ns_ attach-agent $node_({0}) $null_({0})
set cbr_({0}) [new Application/Traffic/CBR]
$cbr_({0}) set packetSize_ 256
$cbr_({0}) set interval_ 0.25
$cbr_({0}) set random_ 1
$cbr_({0}) set maxpkts_ 100
$cbr_({0}) attach-agent $udp_({0})
$ns_ connect $udp_({0}) $null_({0})
$ns_ at 2.5 "$cbr_({0}) start"
"""


@pytest.fixture
def from_file(write):
    def load_flows(content):
        write(content, "flows")
        return load(write("nodes: 3\ntraffic: [{file: flows}]"))

    return load_flows


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        ("Débit\n\n" + CSV).encode("cp1252"),
        CSV.replace("\n", "\r\n\r\n"),
        CSV.replace(",", ";").replace(".", ","),
        CSV.upper(),
        CSV.replace("bytes", "bytes,remarks").replace("512", "512,video"),
        CSV.replace("0,2,1.5", "n0, n2, 1500 ms"),
    ],
)
def test_csv_as_people_save_it(from_file, content):
    assert from_file(content).flows == (Cbr(0, 2, 4, 512, 1.5, 9),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0,2", "0,7", "flows:2: there is no node 7"),
        (",512", "", "flows:2: expected 6 values"),
        ("512", '"1,000"', "flows:2: bytes: '1,000' is ambiguous"),
        ("bytes", "byte", "flows:1: unknown column 'byte'; did you mean 'bytes'"),
    ],
)
def test_csv_faults_name_their_line(from_file, old, new, message):
    with pytest.raises(InputError, match=message):
        from_file(CSV.replace(old, new))


def test_cbrgen_leaves_out_a_node_that_does_not_exist(from_file):
    scenario = from_file(CBRGEN.format(2) + CBRGEN.format(3))
    assert scenario.flows == (Cbr(1, 2, 4, 256, 2.5, jitter=0.5, count=100),)
    assert "uses node 3" in scenario.warnings[0]


def test_a_header_alone_gives_a_warning(from_file):
    assert "the file gives no flow" in from_file(CSV.partition("\n")[0]).warnings[0]


def test_a_flow_ends_with_the_run():
    scenario = scenario_of(nodes=2, duration=2, traffic=[flow(0, 1, rate=2, start=0.5, stop=9)])
    assert list(scenario.send_times(0)) == [0.5, 1, 1.5]


def test_attackers_come_from_the_spare_nodes_and_change_no_draw():
    base = {"nodes": 30, "mobility": "random-waypoint", "traffic": [{"random": 200}]}
    clean = scenario_of(**base)
    attacked = scenario_of(**base, attacks=[{"type": "blackhole", "count": 3}])
    assert [node.index for node in attacked.nodes if node.attacks] == [27, 28, 29]
    assert attacked.flows == clean.flows != scenario_of(**base, seed=2).flows
    assert attacked.world_at(50).positions == clean.world_at(50).positions

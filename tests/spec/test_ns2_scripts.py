"""Positions, moves and flows from files that people wrote for ns-2."""

import pytest

from emu.errors import InputError
from emu.models.traffic.cbr import Cbr
from emu.spec.load import load

SCRIPT = """\
set val(stop) 9     ;# the end
set ns [new Simulator]
$ns node-config -adhocRouting AODV \\
    -macTrace OFF
set left [$ns node]
set right [$ns node]
$left set X_ 0; $left set Y_ 5
$right set X_ 200
$right set Y_ 5
$ns at 1.0 " $right setdest 400 5 10 "
set udp [new Agent/UDP]
$ns attach-agent $right $udp
set sink [new Agent/Null]
$ns attach-agent $left $sink
$ns connect $udp $sink
set cbr [new Application/Traffic/CBR]
$cbr attach-agent $udp
$cbr set packetSize_ 500
$cbr set rate_ 40kb
$ns at 2 {$cbr start}
$ns at $val(stop) "$cbr stop; puts \\"done\\""
for {set i 0} {$i < 2} {incr i} {
    # no setdest here
    puts "at [$left set X_]"
}
proc finish {} { exit 0 }
"""
BOTH = "mobility: {file: s.tcl}\ntraffic: [{file: s.tcl}]"
LOOP = "for {set i 0} {$i < 2} {incr i} {\n  %s\n}\n"


@pytest.fixture
def scripted(write):
    def load_script(text, keys=BOTH, nodes=2):
        write(text, "s.tcl")
        return load(write(f"nodes: {nodes}\n{keys}"))

    return load_script


def test_a_whole_script_gives_its_positions_moves_and_flows(scripted):
    scenario = scripted(SCRIPT + "$ns run\n$left set X_ 99\n")
    assert scenario.world_at(3).positions == [(0, 5), (220, 5)]
    assert scenario.flows == (Cbr(1, 0, 10, 500, 2, 9),)
    moves, flows = scenario.warnings
    assert "s.tcl: only its positions and moves are read" in moves
    assert "skipped lines 1, 2, 3, 5, 6 and" in flows


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (LOOP % "$n($i) set X_ 5", "Tcl loops.*positions and moves"),
        (LOOP % '$ns at 1 "$n($i) setdest 1 2 3"', "Tcl loops"),
        (LOOP % "set c($i) [new Application/Traffic/CBR]", "Tcl loops.*flows"),
        ("if {$argc} {$cbr set rate_ 1Mb}", "Tcl loops, conditions"),
        ("proc hop {n} {$n set Y_ 1}\nhop $left", "Tcl loops, conditions and procedures"),
        ("$left set X_ [expr 2 * 3]", "Tcl is not run"),
        ('$ns at $soon "$left setdest 1 2 3"', "Tcl is not run"),
        ('$ns at 4 "$cbr set rate_ 1Mb"', "cannot read"),
        ("$left setdest 1 2", "cannot read"),
        ("$middle set X_ 1", r"cannot tell which node '\$middle' is"),
        ("$node_(0) set X_ 1", r"\$left and \$node_\(0\) would both be node 0"),
        ("$cbr set rate_ fast", "cannot read 'fast'; give rate_ as 64kb"),
        ("$cbr set interval_ 0", "interval_ is '0'; give a number above 0"),
        ("set app [new Application/Telnet]", ".*use CBR over UDP, or FTP over TCP"),
        ("set e [new Application/Traffic/Pareto]", "'Application/Traffic/Pareto' is not supp"),
        ("proc open {} {\n", "this `{` is never closed"),
    ],
)
def test_what_would_change_the_result_is_refused_by_line(scripted, more, message):
    with pytest.raises(InputError, match=f"s.tcl:27: {message}"):
        scripted(SCRIPT + more)


@pytest.mark.parametrize(
    "change",
    [
        "incr x",
        "set x [expr 1+1]",
        "if {$argc} {set x 2}",
        "proc p {} {global x; set x 2}; set x 1",
    ],
)
def test_a_variable_counts_only_while_nothing_may_have_changed_it(scripted, change):
    text = SCRIPT + "set x 7\n%s\n$left set X_ $x"
    assert scripted(text % "").world_at(0).positions[0] == (7, 5)
    with pytest.raises(InputError, match=r"s.tcl:29: Tcl is not run"):
        scripted(text % change)


def test_what_another_reader_refuses_or_nothing_calls_is_skipped(scripted):
    more = LOOP % "set t($i) [new Agent/TCP]" + "proc hop {n} {$n set Y_ 1}\nsource more.tcl"
    scenario = scripted(SCRIPT + more, "mobility: {file: s.tcl}")
    assert "s.tcl:31: the file that `source` names is not read" in scenario.warnings[0]


def test_other_objects_may_have_settings_of_the_same_names(scripted):
    more = "Antenna/OmniAntenna set Z_ 1.5\nset errors [new ErrorModel]\n$errors set rate_ 0.1\n"
    scenario = scripted(SCRIPT + more + "$udp set packetSize_ 1500")
    assert (scenario.world_at(0).positions[0], scenario.flows) == ((0, 5), scripted(SCRIPT).flows)


def test_nodes_count_in_the_order_that_they_are_made(scripted):
    scenario = scripted(SCRIPT.replace("left", "n2").replace("right", "n1"))
    assert scenario.world_at(0).positions == [(0, 5), (200, 5)]
    assert "$n2 is node 0" in scenario.warnings[0]
    made = "set left [$ns node]\nset right [$ns node]\n"
    text = SCRIPT.replace(made, LOOP % "set n($i) [$ns node]")
    scenario = scripted(text.replace("left", "n(1)").replace("right", "n(0)"))
    assert scenario.world_at(0).positions == [(200, 5), (0, 5)]


@pytest.mark.parametrize("line", ['$ns_ at 1 "$node_(0) setd', "$node_(0) set X 5", "0 12 7"])
def test_damage_in_a_generated_trace_is_not_skipped(scripted, line):
    with pytest.raises(InputError, match=r"s.tcl:2: "):
        scripted(f"$node_(0) set X_ 0\n{line}", "mobility: {file: s.tcl}")


def test_moves_alone_start_from_the_topologys_position(scripted):
    moves, keys = '$ns at 1 "$node_(0) setdest 40 50 5"', "mobility: {file: s.tcl}"
    scenario = scripted(moves, keys, "{a: {position: [10, 10, 7]}}")
    assert (scenario.world_at(6).positions, scenario.warnings) == ([(25, 30, 7)], ())
    scenario = scripted(moves, keys, 1)
    assert scenario.world_at(0).positions == [(0, 0)]
    assert "no first X_ or Y_ for n0" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("settings", "rate", "jitter", "note"),
    [
        ("packet_size_ 500, rate_ 0.04Mb, type_ CBR", 10, 0, None),
        ("rate_ 5kB, packetSize_ 500, random_ null", 10, 0, None),
        ("packetSize_ 500, rate_ 1mb, interval_ 100ms, random_ false", 10, 0, None),
        ("packetSize_ 500, interval_ 9, rate_ 40000, random_ 1", 10, 0.5, None),
        ("interval_ 0.1, packetSize_ 420", 10, 0, "ns-2 would multiply it by 2"),
        ("packetSize_ 500, interval .1", 112, 0, "'interval' has no effect"),
        ("packetSize_ 500, rate_ 40k, random_ true", 10, 0.5, "ns-2 would read `true` as 0"),
        ("packetSize_ 1250, rate_ 40k", 4, 0, "splits them at 1000 bytes"),
        ("packetSize_ 500", 112, 0, "by ns-2's defaults, cbr sends 112 packets"),
    ],
)
def test_a_rate_in_any_of_its_spellings(scripted, settings, rate, jitter, note):
    lines = "".join(f"$cbr set {setting}\n" for setting in settings.split(", "))
    scenario = scripted(SCRIPT.replace("$cbr set packetSize_ 500\n$cbr set rate_ 40kb\n", lines))
    assert (scenario.flows[0].rate, scenario.flows[0].jitter) == pytest.approx((rate, jitter))
    assert note in scenario.warnings[1] if note else len(scenario.warnings) == 2


def test_a_source_that_starts_again_or_whose_name_is_reused(scripted):
    second = SCRIPT[SCRIPT.index("set cbr") : SCRIPT.index("$ns at $val")].replace("500", "250")
    flows = scripted(SCRIPT + '$ns at 20 "$cbr start"\n' + second).flows
    assert flows == (Cbr(1, 0, 10, 500, 2, 9), Cbr(1, 0, 10, 500, 20), Cbr(1, 0, 20, 250, 2))

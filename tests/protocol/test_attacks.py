"""Each attack against the defence that it is meant for, in whole networks."""

import pytest

from emu.addressing import address_of
from emu_daemon.defences.craomdv import FROM_DESTINATION, FROM_INTERMEDIATE
from tests.protocol.harness import Air
from tests.support import chain, flow, losses, placed

LURE = chain("abcde") | placed(m=(200, -200), x=(200, -400), w=(100, 100))
STACKS = [
    ("aodv", ["maodv", "eaodv", "rate-filter", "rad"]),
    ("aomdv", ["brrp", "craomdv", "eaodv", "rad", "rate-filter"]),
    ("aomdv", ["eaodv"]),
]


def attacked(attack, *defences, protocol="aodv", nodes=("m",), **more):
    topology = {"nodes": LURE, "duration": 10, "traffic": [flow("a", "e", start=0.5)]} | more
    routing = {"protocol": protocol, "defences": [*defences]}
    attack = {"type": "blackhole", "nodes": [*nodes]} | attack
    return Air(**topology, routing=routing, attacks=[attack], radio={"delay": "1ms"})


@pytest.mark.parametrize("insider", [True, False])
@pytest.mark.parametrize(("protocol", "defences"), STACKS)
def test_stacked_defences_stop_a_black_hole(protocol, defences, insider):
    summary = attacked({"insider": insider}, *defences, protocol=protocol).finish()
    assert (summary["pdr"], summary["detection"]["false_positives"]) == (1, 0)
    assert summary["rejected"]["wrong_key" if insider else "unsigned"] > 0


def test_accusations_are_scored_from_the_start_of_the_attack():
    air = attacked({"start": 2}, "maodv", nodes="mx", traffic=[flow("a", "e", start=3)])
    detection = air.finish()["detection"]
    assert detection["accused"] == ["m"]
    assert [
        detection[f"{kind}s"] for kind in ("true_positive", "false_positive", "false_negative")
    ] == [1, 0, 1]
    assert 3 < detection["first_detection_s"] < 4
    assert detection["mean_time_to_detect_s"] == pytest.approx(detection["first_detection_s"] - 2)


@pytest.mark.parametrize(
    ("attack", "accused"),
    [({"stealthy": True}, []), ({"spoof": True}, ["e"]), ({"false_alarms": True}, ["e", "m"])],
)
def test_black_holes_that_have_read_maodv(attack, accused):
    summary = attacked(attack, "maodv").finish()
    assert (summary["pdr"], summary["detection"]["accused"]) == (0, accused)
    assert summary["detection"]["false_positives"] == ("e" in accused)


def test_craomdv_marks_travel_below_ip_and_can_be_forged():
    air = attacked(
        {}, "craomdv", protocol="aomdv", traffic=[flow("a", "e"), flow("x", "e", start=3)]
    )
    assert air.finish()["detection"]["accused"] == ["m"]
    assert {sent.trailer for sent in air.sent("rrep") if sent.sender == address_of(2)} == {
        FROM_DESTINATION
    }
    air = attacked({"mark": True}, "craomdv", protocol="aomdv")
    assert losses(air.finish()) == {"attacker": 38}
    assert air.sent("rrep")[0].trailer == FROM_INTERMEDIATE


def test_craomdv_by_the_letter_blames_the_relay():
    summary = attacked({}, {"type": "craomdv", "literal": True}, protocol="aomdv").finish()
    assert (summary["pdr"], summary["detection"]["accused"]) == (0, ["b"])


def test_the_accomplice_drops_while_it_is_in_range():
    air = attacked({"collude": True}, nodes="mx", events=[{"at": 5.1, "move": "x", "to": [0, 900]}])
    assert air.finish()["drops_by_node"] == {"m": {"attacker": 19}, "x": {"attacker": 19}}


def test_a_gray_hole_drops_its_share():
    traffic = [flow("a", "e", rate=80)]
    summary = attacked({"type": "grayhole", "drop": "30%"}, nodes="c", traffic=traffic).finish()
    assert summary["pdr"] == pytest.approx(0.7, abs=0.04)
    assert set(losses(summary)) == {"attacker"}


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"offset": 0}, "bad_hash_chain"), ({"hop_count": 255}, "bad_signature")],
)
def test_tampering_misleads_aodv_but_not_eaodv(options, reason):
    air = attacked({"type": "tamper"} | options, nodes="c")
    air.run_until(3)
    route = air.nodes[0].daemon.router.table.get(address_of(4))
    assert (route.hops, route.sequence) == ((2, 0) if "offset" in options else (4, 1000))
    assert reason in attacked({"type": "tamper"} | options, "eaodv", nodes="c").finish()["rejected"]


def test_forged_errors_cause_discoveries_unless_they_are_signed():
    def discoveries(*defences):
        air = attacked({"type": "forged-rerr"}, *defences, nodes="w")
        air.finish()
        return air.recorder.totals("discoveries").total()

    assert discoveries() > 10
    assert discoveries("eaodv") == 1


@pytest.mark.parametrize(
    ("defences", "passes"), [(["rate-filter"], True), (["rate-filter", "eaodv"], False)]
)
def test_forged_originators_slip_past_the_filter_unless_requests_are_signed(defences, passes):
    air = attacked({"type": "flood", "spoof": True}, *defences, duration=60)
    air.finish()
    repeated = [s for s in air.sent("rreq") if s.sender == address_of(3) and s.time > 50]
    assert len(repeated) > 90 if passes else not repeated


@pytest.mark.parametrize("defence", ["maodv", "eaodv"])
@pytest.mark.parametrize("reboot", [False, True])
def test_a_new_source_reaches_a_destination_whose_number_its_neighbour_has_raised(defence, reboot):
    air = Air(
        nodes=[*"abnd"],
        links=[["a", "n"], ["b", "n"], ["n", "d"]],
        duration=40,
        routing={"defences": [defence]},
        traffic=[flow("d", "a", stop=2), flow("a", "d", stop=2), flow("b", "d", start=12)],
        events=[{"at": 3, "down": "d"}, {"at": 3.5, "up": "d"}] * reboot,
    )
    assert air.finish()["flows"][2]["pdr"] > (0.6 if reboot else 0.99)  # d waits until 18.5 s

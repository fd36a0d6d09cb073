"""The attacks that forge little or nothing, their placement, and the watchdog."""

import ast

import pytest

from emu.engines.sim.session import simulate
from emu.errors import EmuError
from emu.plugins import Rreq, encode
from tests.detour import BITES, HOP_SIGNED, SIGNED, detour
from tests.protocol.harness import Air
from tests.support import ROOT, chain, flow, placed, scenario_of


def run(topology):
    return simulate(scenario_of(**topology))


@pytest.mark.parametrize("name", BITES)
def test_an_attack_beats_the_defence_that_it_aims_at(name):
    topology, most = BITES[name]
    assert run(topology)["pdr"] <= most
    assert run(topology | {"attacks": []})["pdr"] == 1


def test_without_forged_acks_brrp_leaves_the_black_hole():
    assert (
        run(BITES["blackhole"][0] | {"attacks": [{"type": "blackhole", "nodes": ["m1"]}]})["pdr"]
        > 0.4
    )


def test_hop_authentication_stops_an_outsiders_rushing_but_not_an_insiders():
    assert run(detour({"type": "rushing", "insider": False}, HOP_SIGNED))["pdr"] == 1
    assert run(detour({"type": "rushing"}, HOP_SIGNED))["pdr"] == 0


def test_a_hidden_wormhole_passes_hop_authentication():
    summary = run(detour({"type": "wormhole", "insider": False, "hidden": True}, HOP_SIGNED))
    assert summary["rejected"]["blacklisted"]  # `d` took `s` for a neighbour, and could not reply
    assert "bad_hop_signature" not in summary["rejected"]


def test_a_tunnel_joins_its_ends_alone_and_can_carry_data():
    islands = {
        "links": [["s", "m1"], ["m2", "d"], ["x", "h1"]],
        "traffic": [flow("s", "d"), flow("s", "h1")],
    }
    summary = run(detour({"type": "wormhole", "drop": "0%"}, duration=20, **islands))
    assert [each["pdr"] for each in summary["flows"]] == [1, 0]
    with pytest.raises(EmuError, match="give wormhole 2 nodes or more"):
        scenario_of(**detour({"type": "wormhole"}, nodes=["x"]))


@pytest.mark.parametrize("radio", ["link", "shared"])
def test_data_for_a_made_up_name_is_acknowledged_and_dropped(radio):
    attacks = [{"type": "sybil", "nodes": ["m"]}]
    lab = {"nodes": chain("mabc"), "duration": 3, "traffic": [flow("a", "c")], "attacks": attacks}
    summary = run(lab | {"radio": radio})
    assert summary["drops_by_node"] == {"m": {"attacker": summary["sent"]}}


def test_a_borrowed_name_gets_an_honest_node_accused():
    summary = run(
        detour(
            {"type": "sybil", "borrow": True},
            {"defences": ["maodv"]},
            ["m1"],
            traffic=[flow("x", "m2"), flow("s", "d", start=2)],
        )
    )
    assert "x" in summary["detection"]["accused"]


@pytest.mark.parametrize("insider", [True, False])
def test_a_replayed_request_is_flooded_again_with_its_signature(insider):
    air = Air(**detour({"type": "replay", "insider": insider}, HOP_SIGNED, ["m1"], duration=30))
    summary = air.finish()
    late = [
        sent for sent in air.sent("rreq") if sent.time > 5 and sent.sender == air.nodes[4].address
    ]
    assert late
    assert {sent.message.originator for sent in late} == {air.nodes[0].address}
    assert not {"bad_signature", "bad_hash_chain"} & set(summary["rejected"])


def test_a_jellyfish_loses_nothing_but_delays_and_reorders():
    summary = run(detour({"type": "jellyfish", "delay": "1s"}, nodes=["h1", "x"]))
    assert summary["pdr"] == 1
    assert summary["delay_ms"]["mean"] == pytest.approx(500, rel=0.3)
    assert summary["jitter_ms"] > 200


@pytest.mark.parametrize("routing", [{}, SIGNED])
def test_a_padded_request_has_its_size_with_any_signature(routing):
    air = Air(**detour({"type": "flood", "rate": 1, "size": 1400}, routing, ["x"], traffic=[]))
    air.finish()
    sizes = {len(encode(sent.message)) for sent in air.control if isinstance(sent.message, Rreq)}
    assert min(sizes) == 1400
    assert len({sent.sender for sent in air.sent("rreq")}) == 7


def test_a_gray_hole_drops_in_spells():
    attack = {"type": "grayhole", "drop": "100%", "period": "2s", "duty": "25%"}
    assert run(detour(attack, nodes=["h1", "x"], duration=20.2))["pdr"] == pytest.approx(
        0.75, abs=0.03
    )


def test_shipped_attacks_use_the_public_api_alone():
    for path in (ROOT / "daemon" / "attacks").glob("*.py"):
        if path.stem not in ("base", "scapy_aodv"):
            found = (
                node
                for node in ast.walk(ast.parse(path.read_text()))
                if isinstance(node, ast.ImportFrom)
            )
            own = {node.module for node in found if node.module.startswith("emu")}
            assert {name for name in own if not name.startswith("emu_daemon.attacks")} <= {
                "emu.plugins"
            }


@pytest.mark.parametrize(
    ("placement", "chosen"), [("last", "far"), ("central", "hub"), ("ends", "rim")]
)
def test_attackers_go_where_they_are_placed(placement, chosen):
    nodes = placed(
        a=(0, 0),
        b=(0, 200),
        hub=(390, 100),
        p=(190, 110),
        q=(190, 90),
        c=(600, 100),
        rim=(-100, 100),
        far=(0, 900),
    )
    traffic = [flow("a", "c"), flow("b", "c")]
    if placement == "ends":
        del nodes["p"], nodes["q"]
    attacks = [{"type": "selfish", "count": 1, "placement": placement}]
    scenario = scenario_of(nodes=nodes, traffic=traffic, attacks=attacks)
    assert scenario.nodes[scenario.attacks[0].node].name == chosen


def test_a_random_placement_follows_the_seed():
    attacks = [{"type": "selfish", "count": 3, "placement": "random"}]
    chosen = [
        [node for node, _ in scenario_of(nodes=30, seed=s, attacks=attacks).attacks]
        for s in (1, 1, 2)
    ]
    assert chosen[0] == chosen[1] != chosen[2]


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
def test_the_watchdog_names_a_dropper_and_the_source_goes_around_it(protocol):
    routing = {"protocol": protocol, "defences": ["watchdog"]}
    summary = run(detour({"type": "grayhole", "drop": "100%"}, routing, ["h2"], duration=20))
    assert summary["detection"]["accused"] == ["h2"]
    assert summary["pdr"] > 0.85
    calm = run(detour(None, routing, duration=20, events=[{"at": 5, "cut": ["h2", "d"]}]))
    assert (calm["detection"]["accused"], calm["pdr"] > 0.95) == ([], True)


def test_the_watchdog_believes_a_slanderer():
    summary = run(detour({"type": "slander"}, {"defences": ["watchdog"]}, ["h1"]))
    assert "h2" in summary["detection"]["accused"]


@pytest.mark.parametrize(
    ("attack", "down"),
    [
        ({"type": "sybil", "stop": 2}, None),
        ({"type": "wormhole", "drop": "0%"}, "m2"),
        ({"type": "jellyfish", "nodes": ["h1"]}, "h1"),
    ],
)
def test_when_an_attacker_stops_or_goes_down_every_loss_has_a_cause_and_the_flow_recovers(
    attack, down
):
    summary = run(detour(attack, duration=30, events=[{"at": 2, "down": down}] if down else []))
    assert summary["drops"]["unaccounted"] == 0
    assert summary["pdr"] > 0.7


def test_padding_leaves_room_for_a_hops_signature():
    summary = run(detour({"type": "flood", "size": 1472}, HOP_SIGNED, ["x"]))
    assert (summary["rejected"], summary["control"]["rreq"] > 300) == ({}, True)

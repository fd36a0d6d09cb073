"""The shipped example of each defence, and the other attacks, with real packets."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from tests.live.labs import WAITING, carried_by, eventually
from tests.support import TOPOLOGIES, chain, flow, losses, placed


def example(name):
    return yaml.safe_load((TOPOLOGIES / "defences" / f"{name}.yaml").read_text())


def side_by_side(*runs):
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda run: run[0].run(*run[1:]), runs))


@pytest.mark.parametrize("name", ["maodv", "craomdv", "eaodv", "brrp", "rate-filter"])
def test_a_defence_restores_delivery_and_accuses_no_honest_node(lab, name):
    topology = example(name)
    if "radio" not in topology:
        topology["time_scale"] = 0.4
    calm, attacked, defended = side_by_side(
        (lab(**topology), "--set", "routing.defences=[]", "--set", "attacks=[]"),
        (lab(**topology), "--set", "routing.defences=[]"),
        (lab(**topology),),
    )
    assert attacked["pdr"] < 0.7 * calm["pdr"]
    assert defended["pdr"] >= 0.9 * calm["pdr"]
    assert defended["detection"]["accused"] == ["mallory"] * (name not in ("eaodv", "brrp"))


def test_rad_spares_rebroadcasts(lab):
    summary = lab(**example("rad"), **WAITING).run(
        "--set", "duration=7", "--set", "attacks.0.rate=20"
    )
    assert summary["rejected"]["redundant"] > 0
    assert summary["received"] > 0


def test_routes_shows_a_users_defence_at_work(lab):
    topology = example("maodv") | {"duration": None}
    topology["routing"]["defences"] = [{"file": str(TOPOLOGIES / "plugins" / "jump_check.py")}]
    running = lab(**topology).up()
    eventually(lambda: "sequence_jump" in running.command("routes", "r1").stdout)
    assert running.ask("routes", "r1")["defences"]["JumpCheck"]["accused"][0]["node"] == "mallory"
    assert running.down()["detection"]["true_positives"] == 1


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_the_other_attacks(lab, carrier):
    def against(attack, **routing):
        nodes = chain("abcd") | placed(m=(100, 100), x=(100, 300))
        traffic = [flow("a", "d", rate=50, start=0.5)]
        return (
            lab(
                nodes=nodes,
                duration=4,
                traffic=traffic,
                attacks=[attack],
                routing=routing,
                drain=5,
                **carried_by(carrier),
            ),
        )

    first_ring = {"node_traversal_time": "1s"}  # which reaches only m, and waits for its reply
    gray, pair, errors, tampered, marked = side_by_side(
        against({"type": "grayhole", "nodes": ["c"]}),
        against({"type": "blackhole", "nodes": ["m", "x"], "collude": True}, **first_ring),
        against({"type": "forged-rerr", "nodes": ["m"]}),
        against({"type": "tamper", "nodes": ["c"]}, defences=["eaodv"]),
        against(
            {"type": "blackhole", "nodes": ["m"], "mark": True},
            protocol="aomdv",
            defences=["craomdv"],
            **first_ring,
        ),
    )
    assert (0.3 < gray["pdr"] < 0.7, set(losses(gray)), gray["mean_hops"]) == (
        True,
        {"attacker"},
        3,
    )
    assert pair["drops_by_node"] == {"x": {"attacker": pair["sent"]}}
    assert errors["control"]["rreq"] > 2 * gray["control"]["rreq"]
    assert tampered["rejected"]["bad_signature"] > 0
    assert (marked["received"], marked["detection"]["accused"]) == (0, [])

"""Two ways from `s` to `d`: three hops over `h1` and `h2`, and four over `m1`, `x` and `m2`."""

from itertools import pairwise

from tests.support import flow

SIGNED = {"protocol": "aomdv", "defences": ["eaodv"]}
HOP_SIGNED = {"defences": [{"type": "eaodv", "authenticate_hops": True}]}


def detour(attack=None, routing=None, nodes=("m1", "m2"), **keys):
    ways = ["s", "h1", "h2", "d"], ["s", "m1", "x", "m2", "d"]
    return {
        "nodes": ["s", "h1", "h2", "m1", "x", "m2", "d"],
        "links": [[a, b] for way in ways for a, b in pairwise(way)],
        "radio": {"delay": "2ms"},
        "duration": 5,
        "routing": routing or {},
        "traffic": [flow("s", "d", rate=10, start=0.2)],
        "attacks": [{"nodes": [*nodes], **attack}] if attack else [],
        **keys,
    }


# Each new attack where it bites, with the most that may still arrive.
BITES = {
    "rushing": (detour({"type": "rushing", "insider": False}, SIGNED), 0),
    "wormhole": (detour({"type": "wormhole", "insider": False}, SIGNED), 0),
    "signed-blackhole": (detour({"type": "signed-blackhole"}, HOP_SIGNED, ["m1"]), 0.4),
    "sybil": (detour({"type": "sybil"}, {"defences": ["maodv"]}), 0),
    "slander": (
        detour({"type": "slander", "neighbours": False}, {"defences": ["maodv"]}, ["x"]),
        0.4,
    ),
    "selfish": (detour({"type": "selfish"}, nodes=["h1", "x"]), 0),
    "blackhole": (
        detour(
            {"type": "blackhole", "forge_acks": True},
            {"protocol": "aomdv", "defences": ["brrp"]},
            ["m1"],
        ),
        0,
    ),
}

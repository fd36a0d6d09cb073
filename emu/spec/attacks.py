"""The `attacks` section."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from emu.addressing import address_of
from emu.models.traffic.flow import Flow
from emu.spec import common
from emu.spec.common import Names
from emu.spec.inputs.values import Fields, Value
from emu.spec.plugins import read_plugin
from emu.spec.scenario import Node
from emu_daemon.attacks import ATTACKS
from emu_daemon.attacks.base import Attack
from emu_daemon.plans import AttackPlan

_COMMON_KEYS = ("nodes", "count", "start", "stop", "insider", "collude")


def with_attacks(
    entries: list[Value], nodes: Sequence[Node], flows: Sequence[Flow], names: Names, folder: Path
) -> list[Node]:
    attacks = [_read_attack(entry, names, folder) for entry in entries]
    busy = {node for flow in flows for node in (flow.source, flow.destination)}
    busy.update(names.read(name) for fields, _ in attacks for name in fields.as_list("nodes"))
    spare = [node.index for node in reversed(nodes) if node.index not in busy and node.routing]
    armed = list(nodes)
    for fields, common_plan in attacks:
        if fields.one_of("nodes", "count") == "nodes":
            chosen = [names.read(name) for name in fields.as_list("nodes")]
        else:
            count = fields["count"].integer()
            if count > len(spare):
                problem = f"only {len(spare)} nodes are spare; lower it, or raise traffic's `spare`"
                raise fields["count"].error(problem)
            chosen, spare = spare[:count], spare[count:]
        for index, plan in zip(chosen, _plans(fields, common_plan, chosen), strict=True):
            node = armed[index]
            if node.routing is None:
                raise fields["nodes"].error(
                    f"{node.name} runs no daemon; give it a routing protocol"
                )
            if plan in node.attacks:
                raise fields.whole.error(f"{node.name} is given this attack twice; remove one")
            armed[index] = replace(node, attacks=(*node.attacks, plan))
    return armed


def _plans(fields: Fields, plan: AttackPlan, chosen: list[int]) -> list[AttackPlan]:
    """Those that collude pair up: the first hands its data to the second."""
    if not fields.get("collude", Value.boolean, False):
        return [plan] * len(chosen)
    if not hasattr(plan.options, "accomplice") or len(chosen) < 2:
        raise fields["collude"].error("it takes two black holes or more to collude")
    plans = [plan] * len(chosen)
    for place in range(0, len(chosen), 2):
        accomplice = address_of(chosen[place + 1 if place + 1 < len(chosen) else place - 1])
        plans[place] = replace(plan, options=replace(plan.options, accomplice=accomplice))
    return plans


def _read_attack(entry: Value, names: Names, folder: Path) -> tuple[Fields, AttackPlan]:
    chosen, fields = read_plugin(entry, Attack, ATTACKS, _COMMON_KEYS, folder, names)
    start, stop = fields.get("start", common.time, 0.0), fields.get("stop", common.time, math.inf)
    if stop <= start:
        raise fields["stop"].expected(f"a time after the start at {start:g} s")
    return fields, AttackPlan(*chosen, start, stop, fields.get("insider", Value.boolean, True))

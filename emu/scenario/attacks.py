"""The `attacks` section."""

import math
from collections.abc import Sequence
from dataclasses import replace

from daemon.attacks import ATTACKS
from daemon.node import AttackPlan
from emu.inputs.values import Fields, Value
from emu.scenario import common
from emu.scenario.common import Names
from emu.scenario.model import Node
from emu.scenario.options import option_kinds, read_options
from emu.traffic.flow import Flow

_COMMON_KEYS = ("type", "nodes", "count", "start", "stop")


def with_attacks(
    entries: list[Value], nodes: Sequence[Node], flows: Sequence[Flow], names: Names
) -> list[Node]:
    attacks = [_read_attack(entry, names) for entry in entries]
    busy = {node for flow in flows for node in (flow.source, flow.destination)}
    busy.update(names.read(name) for fields, _ in attacks for name in fields.as_list("nodes"))
    spare = [node.index for node in reversed(nodes) if node.index not in busy and node.routing]
    armed = list(nodes)
    for fields, plan in attacks:
        if fields.one_of("nodes", "count") == "nodes":
            chosen = [names.read(name) for name in fields.as_list("nodes")]
        else:
            count = fields["count"].integer()
            if count > len(spare):
                problem = f"only {len(spare)} nodes are spare; lower it, or raise traffic's `spare`"
                raise fields["count"].error(problem)
            chosen, spare = spare[:count], spare[count:]
        for index in chosen:
            node = armed[index]
            if node.routing is None:
                raise fields["nodes"].error(
                    f"{node.name} runs no daemon; give it a routing protocol"
                )
            if plan in node.attacks:
                raise fields.whole.error(f"{node.name} is given this attack twice; remove one")
            armed[index] = replace(node, attacks=(*node.attacks, plan))
    return armed


def _read_attack(entry: Value, names: Names) -> tuple[Fields, AttackPlan]:
    every_option = [name for attack in ATTACKS.values() for name in option_kinds(attack.Options)]
    kind = entry.fields([*_COMMON_KEYS, *every_option])["type"].choice("attack", ATTACKS)
    options = ATTACKS[kind].Options
    fields = entry.fields([*_COMMON_KEYS, *option_kinds(options)])
    start, stop = fields.get("start", common.time, 0.0), fields.get("stop", common.time, math.inf)
    if stop <= start:
        raise fields["stop"].expected(f"a time after the start at {start:g} s")
    return fields, AttackPlan(kind, options(**read_options(options, fields, names)), start, stop)

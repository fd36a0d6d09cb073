"""`emu check`."""

from argparse import Namespace
from collections.abc import Iterable

from emu.cli.shared import counted, print_json, say
from emu.spec.inputs.document import overridden, read_document
from emu.spec.load import is_sweep, load, scenario_in
from emu.spec.scenario import Scenario
from emu.spec.types import Pair


def load_with_warnings(arguments: Namespace) -> Scenario:
    return _warned(load(arguments.file, arguments.set))


def _warned(scenario: Scenario) -> Scenario:
    for warning in scenario.warnings:
        say(f"warning: {warning}")
    return scenario


def _check_sweep(arguments: Namespace) -> int:
    from emu.experiments.plan import read_plan  # which a topology has no time for
    from emu.experiments.sweep import prepare

    plan = read_plan(arguments.file, overrides=arguments.set)
    runs, _, refused = prepare(plan, "sim", lambda warning: say(f"warning: {warning}"))
    for problem in refused:
        say(f"warning: some runs will fail: {problem}")
    if arguments.json:
        print_json({"name": plan.name, "runs": len(runs)})
    else:
        print(f"{arguments.file} is a valid sweep of {counted(len(runs), 'run')}.")
    return 0


def run(arguments: Namespace) -> int:
    document = read_document(arguments.file)
    if is_sweep(document):
        return _check_sweep(arguments)
    scenario = _warned(scenario_in(overridden(document, arguments.set), arguments.file))
    world, names = scenario.world_at(arguments.at), [node.name for node in scenario.nodes]
    links = sorted({(min(pair), max(pair)) for pair in world.links})
    attackers = [node.name for node in scenario.nodes if node.attacks]
    if arguments.json:
        print_json(
            {
                "name": scenario.name,
                "time_s": arguments.at,
                "positions": dict(zip(names, world.shown_positions, strict=True)),
                "links": [[names[first], names[second]] for first, second in links],
                "flows": [[names[flow.source], names[flow.destination]] for flow in scenario.flows],
                "attackers": attackers,
                "warnings": scenario.warnings,
            }
        )
        return 0
    parts = counted(len(names), "node"), counted(len(scenario.flows), "flow")
    print(f"{arguments.file} is valid: {', '.join(parts)}, {counted(len(attackers), 'attacker')}.")
    islands = _island_of_each(len(names), links)
    count = len(set(islands))
    shape = "connected" if count == 1 else f"split into {count} parts"
    print(f"At {arguments.at:g} s the network has {counted(len(links), 'link')} and is {shape}.")
    if cut := sum(islands[flow.source] != islands[flow.destination] for flow in scenario.flows):
        print(f"There is then no path for {counted(cut, 'flow')}.")
    return 0


def _island_of_each(node_count: int, links: Iterable[Pair]) -> list[int]:
    islands = list(range(node_count))
    for first, second in links:
        kept, merged = islands[first], islands[second]
        if kept != merged:
            islands = [kept if island == merged else island for island in islands]
    return islands

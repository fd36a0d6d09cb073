"""`emu check`."""

from argparse import Namespace
from collections.abc import Iterable

from emu.cli.shared import counted, print_json, say
from emu.errors import InputError, listed
from emu.spec.inputs.document import overridden, read_document
from emu.spec.load import is_sweep, load, scenario_in
from emu.spec.names import unresolvable
from emu.spec.scenario import Scenario
from emu.spec.tasks import tasks_of
from emu.spec.types import Pair

_COMMANDS = "It runs commands, under sudo as root, so start it only if you trust it"


def warn_of_names(scenario: Scenario) -> None:
    if odd := unresolvable([node.name for node in scenario.nodes]):
        _warn(f"programs may not find {listed(odd)} by name; use addresses, or plain ASCII words")


def _warn(warning: str) -> None:
    say(f"warning: {warning}")


def load_with_warnings(arguments: Namespace) -> Scenario:
    return _warned(load(arguments.file, arguments.set))


def _warned(scenario: Scenario) -> Scenario:
    for warning in scenario.warnings:
        _warn(warning)
    return scenario


def _check_sweep(arguments: Namespace) -> int:
    from emu.experiments.plan import read_plan  # which a topology has no time for
    from emu.experiments.sweep import prepare

    plan = read_plan(arguments.file, overrides=arguments.set)
    try:
        runs, jobs, refused = prepare(plan, "sim", _warn)
    except InputError:
        runs, jobs, refused = prepare(plan, "live", _warn)
    commands = dict.fromkeys(command for job in jobs.values() for command in job.commands)
    for problem in refused:
        say(f"warning: some runs will fail: {problem}")
    if arguments.json:
        print_json({"name": plan.name, "runs": len(runs), "commands": [*commands]})
    else:
        print(f"{arguments.file} is a valid sweep of {counted(len(runs), 'run')}.")
        if commands:
            print(f"{_COMMANDS}:", *map(repr, commands), sep="\n  ")
    return 0


def run(arguments: Namespace) -> int:
    document = read_document(arguments.file)
    if is_sweep(document):
        return _check_sweep(arguments)
    scenario = _warned(scenario_in(overridden(document, arguments.set), arguments.file))
    world, names = scenario.world_at(arguments.at), [node.name for node in scenario.nodes]
    warn_of_names(scenario)
    commands = [(scenario.nodes[task.node].name, task.command) for task in tasks_of(scenario)]
    links = sorted({(min(pair), max(pair)) for pair in world.links})
    attackers = [node.name for node in scenario.nodes if node.attacks]
    if arguments.json:
        print_json(
            {
                "name": scenario.name,
                "time_s": arguments.at,
                "positions": dict(zip(names, world.shown_positions, strict=True)),
                "links": [[names[first], names[second]] for first, second in links],
                "flows": [
                    [names[flow.source], names[flow.destination]] for flow in scenario.traffic
                ],
                "attackers": attackers,
                "commands": commands,
                "warnings": scenario.warnings,
            }
        )
        return 0
    parts = counted(len(names), "node"), counted(len(scenario.traffic), "flow")
    print(f"{arguments.file} is valid: {', '.join(parts)}, {counted(len(attackers), 'attacker')}.")
    islands = _island_of_each(len(names), links)
    count = len(set(islands))
    shape = "connected" if count == 1 else f"split into {count} parts"
    print(f"At {arguments.at:g} s the network has {counted(len(links), 'link')} and is {shape}.")
    if cut := sum(islands[flow.source] != islands[flow.destination] for flow in scenario.traffic):
        print(f"There is then no path for {counted(cut, 'flow')}.")
    if commands:
        print(f"{_COMMANDS}:")
    for command in dict.fromkeys(command for _, command in commands):
        print(f"  {listed([name for name, own in commands if own == command])}: {command!r}")
    return 0


def _island_of_each(node_count: int, links: Iterable[Pair]) -> list[int]:
    islands = list(range(node_count))
    for first, second in links:
        kept, merged = islands[first], islands[second]
        if kept != merged:
            islands = [kept if island == merged else island for island in islands]
    return islands

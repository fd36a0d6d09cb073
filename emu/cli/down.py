"""`emu down`."""

from argparse import Namespace

from emu.cli.shared import say
from emu.cli.tables import print_result
from emu.engines.live.control import client, registry
from emu.errors import quoted


def run(arguments: Namespace) -> int:
    labs = registry.running()
    names = [lab.name for lab in labs]
    # A lab that is already gone is what was asked for.
    if not labs:
        say(f"No lab is running. {registry.WHOSE}.")
    elif arguments.lab is not None and arguments.lab not in names:
        say(f"No lab named {quoted(arguments.lab)} is running. These are: {', '.join(names)}")
    elif outcome := client.bring_down(registry.find(arguments.lab)):
        summary, out = outcome
        print_result(summary, out, as_json=arguments.json)
    else:
        say("The lab has ended.")
    return 0

"""`emu routes`."""

from argparse import Namespace

from emu.cli import tables
from emu.cli.shared import print_json
from emu.live import client, registry

_HEADINGS = ("Destination", "Next hop", "Hops", "Sequence", "State", "Expires in", "Precursors")


def run(arguments: Namespace) -> int:
    answer = client.ask(registry.find(arguments.lab), "routes", node=arguments.node)
    if arguments.json:
        print_json(answer)
    elif not answer["routes"]:
        print(f"{answer['node']} has no routes. It looks for one when it has a packet to send.")
    else:
        rows = (
            (
                f"{route['destination']} ({route['address']})",
                *(
                    "\n".join(str(path[key]) for path in route["paths"] or [route])
                    for key in ("next_hop", "hops")
                ),
                tables.figure(route["sequence"], "d"),
                "valid" if route["valid"] else "invalid",
                f"{route['expires_in_s']:.1f} s",
                ", ".join(route["precursors"]),
            )
            for route in answer["routes"]
        )
        tables.console().print(tables.columns(_HEADINGS, rows, "Hops,Sequence,Expires in"))
    return 0

"""`emu routes`."""

from argparse import Namespace

from emu.cli import tables
from emu.cli.shared import print_json
from emu.engines.live.control import client, registry
from emu.results.metrics.base import shown

_HEADINGS = ("Destination", "Next hop", "Hops", "Sequence", "State", "Expires in", "Precursors")


def run(arguments: Namespace) -> int:
    answer = client.ask(registry.find(arguments.lab), "routes", node=arguments.node)
    if arguments.json:
        print_json(answer)
        return 0
    if not answer["routes"]:
        print(f"{answer['node']} has no routes. AODV looks for one when it has a packet to send.")
    else:
        rows = (
            (
                f"{route['destination']} ({route['address']})",
                *(
                    "\n".join(shown(path[key], "") for path in route["paths"] or [route])
                    for key in ("next_hop", "hops")
                ),
                shown(route["sequence"], "d"),
                "valid" if route["valid"] else "invalid",
                shown(route["expires_in_s"], ".1f", " s"),
                ", ".join(route["precursors"]),
            )
            for route in answer["routes"]
        )
        tables.console().print(tables.columns(_HEADINGS, rows, "Hops,Sequence,Expires in"))
    for defence, own in answer["defences"].items():
        for title, entries in own.items():
            print(f"\n{defence}: {title}" + " (none)" * (not entries), flush=True)
            if entries:
                headings = [key.replace("_", " ").capitalize() for key in entries[0]]
                tables.console().print(tables.columns(headings, ([*e.values()] for e in entries)))
    return 0

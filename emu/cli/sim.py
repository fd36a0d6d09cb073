"""`emu sim`."""

from argparse import Namespace
from contextlib import closing

from emu.cli.check import load_with_warnings
from emu.cli.meter import Meter
from emu.cli.progress import point_to_capture
from emu.cli.tables import print_result
from emu.engines.sim.session import end_of, require_simulable, run_sim


def run(arguments: Namespace) -> int:
    scenario = load_with_warnings(arguments)
    require_simulable(scenario)
    with closing(Meter(end_of(scenario), "s")) as meter:
        summary, out = run_sim(scenario, arguments.out, meter.show, pcap=arguments.pcap)
    assert summary is not None
    print_result(summary, out, as_json=arguments.json)
    if arguments.pcap:
        point_to_capture(out)
    return 0

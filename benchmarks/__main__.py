"""`sudo python -m benchmarks [NAME...]`: speed and memory, each beside a peer in the same run."""

import sys

from benchmarks import engines, labs, leftovers
from benchmarks.cases import print_table
from emu.errors import unknown

BENCHMARKS = {
    "start": labs.start_and_stop,
    "scale": labs.scale,
    "tcp": labs.tcp,
    "commands": labs.commands,
    "sim": engines.simulator_speed,
    "growth": engines.simulator_growth,
    "dataset": engines.dataset_growth,
    "live": engines.live_against_simulated,
    "radios": engines.live_radios,
    "attacks": engines.live_attacks,
    "vouch": engines.live_vouch,
    "page": engines.watched,
    "flood": engines.live_under_flood,
    "crowd": engines.crowd,
    "kills": leftovers.kills,
    "soak": labs.soak,
}

for name in sys.argv[1:]:
    if name not in BENCHMARKS:
        sys.exit(unknown("benchmark", name, BENCHMARKS))
rows = (row for name in sys.argv[1:] or BENCHMARKS for row in BENCHMARKS[name]())
print_table(
    ("Measure", "Figure", "Target", "Met"),
    ((*row[:3], "yes" if row.met else "**no**") for row in rows),
)

"""`emu doctor`."""

import shutil
import sys
from argparse import Namespace

from emu.errors import EmuError


def run(_: Namespace) -> int:
    if sys.platform != "linux":
        raise EmuError("a live lab needs Linux; use a virtual machine")
    from emu.engines.live import features
    from emu.engines.live.processes import prometheus  # Linux only

    lacking = []
    for feature in (*features.ESSENTIAL, *features.OPTIONAL):
        problem = feature.problem()
        print(f"{'missing' if problem else 'ok':8} {feature.name}, for {feature.needed_for}")
        if problem:
            print(f"{'':8} cause: {problem}\n{'':8} fix: {feature.fix}")
            lacking.append(feature)
            if feature is features.NAMESPACES:  # all the others are tried in one
                break
    for program, use, fix in (
        ("prometheus", "`emu up --prometheus`", prometheus.INSTALL),
        ("wireshark", "`emu capture --wireshark`", "run `sudo apt install wireshark`"),
    ):
        found = shutil.which(program)
        print(f"{'ok' if found else 'optional':8} {program}, for {use}")
        if not found:
            print(f"{'':8} to have it: {fix}")
    if any(feature in features.ESSENTIAL for feature in lacking):
        raise EmuError("this host cannot run a lab")
    fallback = features.BRIDGE in lacking or features.NETEM in lacking
    print("This host can run labs." + " The relay stands in for what is missing." * fallback)
    return 0

"""A container's capabilities can be tried without a container."""

import json
import os
import re
import subprocess

import pytest

from tests.live.labs import EMU, PATIENCE, PIPES
from tests.support import ROOT, chain, flow, require_tool


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_the_capabilities_that_the_dockerfile_names_are_enough(lab, carrier):
    require_tool("setpriv")
    named = re.findall(r"--cap-add (\w+)", (ROOT / "docker" / "Dockerfile").read_text())
    only = ["setpriv", "--bounding-set", ",".join(["-all", *(f"+{c.lower()}" for c in named)])]
    running = lab(
        nodes=chain("abc"),
        duration=1,
        drain=PATIENCE,
        radio={"carrier": carrier},
        traffic=[flow("a", "c")],
    )
    words = ["up", running.file, "--out", running.out, "--pcap", "--json", "--metrics-port", "0"]
    sudo = os.environ | {"SUDO_UID": "4321", "SUDO_GID": "4322"}
    done = subprocess.run([*only, *EMU, *words], env=sudo, **PIPES)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["pdr"] == 1
    assert (running.out / "summary.json").stat().st_uid == 4321

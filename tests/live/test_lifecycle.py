"""However a lab ends, it leaves its results and nothing else."""

import os
import signal
import socket
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.live.labs import PING_ONCE, emu, eventually
from tests.support import chain, flow

BUSY = {"nodes": chain("abc"), "duration": 600, "traffic": [flow("a", "c", rate=20)]}


def processes_of(running):
    """Forks keep the command line, which names the lab."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            found += [path.parent.name] * (running.name.encode() in path.read_bytes())
    return found


def namespace_holders(namespaces):
    """Other than this process."""
    found = []
    for process in set(Path("/proc").glob("[0-9]*")) - {Path("/proc/self").resolve()}:
        with suppress(OSError):
            links = [process / "ns/net", *(process / "fd").iterdir()]
            found += [link for link in links if os.readlink(link) in namespaces]
    return found


def host_network():
    files = [Path("/proc/net/route"), *Path("/proc/sys/net/ipv4/conf/all").iterdir()]
    return socket.if_nameindex(), [file.read_text() for file in files]


@pytest.mark.parametrize("processes", ["each", 1])
@pytest.mark.parametrize("ending", ["ctrl-c", "down", "kill"])
def test_nothing_is_left_but_the_results(lab, ending, processes):
    before, running = host_network(), lab(**BUSY, processes=processes)
    supervisor = running.in_foreground()
    eventually(lambda: (running.summary() or {}).get("received"))
    running.python("b", "import time; print('ready'); time.sleep(600)")
    namespaces = {running.namespace_of(node) for node in "abc"}
    assert len(namespaces) == 3
    assert host_network() == before
    if ending == "down":
        running.file.rename(moved := running.file.with_suffix(".gone"))
        running.down()
        moved.rename(running.file)
    else:
        os.killpg(supervisor.pid, signal.SIGINT if ending == "ctrl-c" else signal.SIGKILL)
    assert supervisor.wait() == (-9 if ending == "kill" else 0)
    eventually(lambda: not processes_of(running) and not namespace_holders(namespaces))
    assert host_network() == before
    assert running.summary()["status"] == ("running" if ending == "kill" else "interrupted")
    assert running.summary()["received"] > 0
    assert running.command("down").stdout == ""
    running.out = running.out.with_name("again")
    assert running.run("--set", "duration=1")["status"] == "complete"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_ending_a_lab_while_it_starts(lab, number):
    running = lab(nodes=12)
    for pause in (0, 0.05, 0.15, 0.4):
        running.out = running.out.with_name(f"after-{pause}")
        supervisor = running.in_foreground()
        eventually(running.out.exists)
        time.sleep(pause)
        supervisor.send_signal(number)
        assert "Traceback" not in supervisor.communicate()[1]
        eventually(lambda: not processes_of(running))


def test_several_labs_are_kept_apart(lab):
    patient = {"node_traversal_time": "10s"}  # so that one request is enough
    first, second = lab(nodes=chain("ab"), routing=patient).up(), lab(nodes=chain("xy")).up()
    assert first.started["metrics"] != second.started["metrics"]
    assert "choose one with --lab" in emu("routes", "a", check=False).stderr
    assert "already running" in emu("up", first.file, check=False).stderr
    first.exec("a", *PING_ONCE, "b")
    assert first.exec("a", "sh", "-c", "exit 7", check=False).returncode == 7
    assert first.down()["control"]["rreq"] == 1
    assert second.down()["control"]["total"] == 0


def test_files_belong_to_the_user_behind_sudo(lab, tmp_path):
    running = lab(nodes=2, duration=0.5)
    sudo = os.environ | {"SUDO_UID": "4321", "SUDO_GID": "4322"}
    assert "complete" in emu("up", running.file, cwd=tmp_path, env=sudo).stdout
    made = [tmp_path / "runs", *(tmp_path / "runs").rglob("*")]
    assert {path.name for path in made} > {"scenario.yaml", "events.jsonl", "summary.json"}
    assert {(path.stat().st_uid, path.stat().st_gid) for path in made} == {(4321, 4322)}


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "hung"])
def test_a_failed_daemon_is_reported_and_the_lab_goes_on(lab, number):
    running = lab(**BUSY | {"nodes": chain("abcd")}).up()
    os.kill(running.started["nodes"][3]["pid"], number)
    eventually(lambda: running.summary()["fidelity"]["failed_nodes"])
    running.exec("a", *PING_ONCE, "c")
    fidelity = running.down()["fidelity"]
    assert (fidelity["ok"], fidelity["failed_nodes"]) == (False, ["d"])
    assert running.summary()["pdr"] > 0.95

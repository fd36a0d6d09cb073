"""Hosts, disks and users that get in the way."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from emu.engines.live.control import registry
from tests.live.labs import EMU, PATIENCE, PIPES, emu, eventually
from tests.support import chain, flow, require_tool

FLOW = {"nodes": chain("abc"), "duration": 2, "traffic": [flow("a", "c", rate=10)]}
STRANGER = 65534
# It imports first, since the stranger may not be able to read this Python.
AS_STRANGER = f"""
import os, socket, sys, emu.cli.main, emu.cli.up, emu.cli.down, emu.cli.status, emu.cli.doctor
os.setgid({STRANGER}); os.setuid({STRANGER})
"""


def shell(script, *namespaces, **options):
    assert not re.search(r"&&|\|\||(^|;)\s*!", script, re.M), "bash -e overlooks a failure there"
    command = [
        "unshare",
        *namespaces,
        "bash",
        "-euc",
        f'emu() {{ {shlex.join(EMU)} "$@"; }}\n{script}',
    ]
    done = subprocess.run(command, **PIPES, **options)
    assert "Traceback" not in done.stderr
    return done


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_a_lab_works_on_a_docker_like_host_and_leaves_its_things_alone(lab, carrier):
    require_tool("nft")
    running = lab(**FLOW, drain=PATIENCE, radio={"carrier": carrier})
    done = shell(
        f"""
        mount -t tmpfs none /run; ip link set lo up
        echo 1 | tee /proc/sys/net/ipv4/conf/{{all,default}}/rp_filter >/dev/null
        nft add table inet host
        nft add chain inet host forward '{{ type filter hook forward priority 0; policy drop; }}'
        ip netns add a; ip link add wlan0 type veth peer p0; ip link add air type bridge
        (exec -a 'emu a' sleep 600) >/dev/null 2>&1 & bystander=$!
        trap 'kill $bystander' EXIT
        state() {{ ip netns; ip link; ip route; nft list ruleset; kill -0 $bystander; echo $?; }}
        before=$(state)
        emu up {running.file} --out {running.out} --json
        emu up {running.file} --out {running.out}-2 --detach; emu down >&2; emu down
        [[ $(state) == "$before" ]]
        """,
        *("--net", "--mount"),
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["pdr"] == 1


def test_more_nodes_than_the_soft_limit_on_open_files_allows(lab):
    running = lab(nodes=40, duration=1)
    done = shell(f"ulimit -n 1024; ulimit -Sn 64; emu up {running.file} --out {running.out}")
    assert (done.returncode, running.summary()["status"]) == (0, "complete"), done.stderr


def test_more_flows_than_the_limit_on_open_files(lab):
    running = lab(nodes=chain("ab"), duration=2, traffic=[flow("a", "b", count=1, start=1)] * 1100)
    running.file.write_text(running.file.read_text() + "drain: 60\nrouting: {buffer_size: 2000}")
    done = shell(f"ulimit -n 1024; emu up {running.file} --out {running.out}")
    assert (done.returncode, running.summary()["received"]) == (0, 1100), done.stderr


def test_down_after_a_half_finished_up(lab):
    running = lab(nodes=30)
    supervisor = running.in_foreground()
    eventually(running.out.exists)
    supervisor.kill()
    supervisor.wait()
    assert running.command("down").returncode == 0
    running.out = running.out.with_name("again")
    assert running.run("--set", "nodes=2", "--set", "duration=1")["status"] == "complete"


@pytest.mark.parametrize("verb", ["up", "sim"])
def test_a_full_disk_loses_no_earlier_result(lab, tmp_path, verb):
    running, disk = lab(**FLOW), tmp_path / "disk"
    disk.mkdir()
    done = shell(
        f"""
        mount -t tmpfs -o size=256k none {disk}; cd {disk}
        emu sim {running.file} --out first >/dev/null; before=$(cat first/*)
        if emu {verb} {running.file} --out second --set duration=30 --set traffic.0.rate=400; then
            exit 1
        fi
        [[ $(cat first/*) == "$before" ]]; cat second/summary.json
        """,
        "--mount",
    )
    assert (done.returncode, "Free some space" in done.stderr) == (0, True), done.stderr
    assert json.loads(done.stdout)["format"] == 1


@pytest.mark.parametrize("verb", ["up", "sim"])
def test_output_that_is_taken_or_unwritable(lab, verb):
    running = lab(**FLOW)
    emu("sim", running.file, "--out", running.out)
    before = running.summary()
    for out, complaint in (
        (running.out, "already holds"),
        ("/proc/emu", "choose another with --out"),
    ):
        done = emu(verb, running.file, "--out", out, check=False)
        assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
    assert running.summary() == before


@pytest.mark.parametrize("verb", ["up", "sim", "sweep"])
@pytest.mark.parametrize("planted", ["out", "out/runs", "out/summary.json"])
def test_root_follows_no_planted_link(lab, tmp_path, verb, planted):
    precious, link = tmp_path / "precious", tmp_path / "shared" / planted
    precious.mkdir()
    link.parent.mkdir(parents=True)
    (tmp_path / "shared").chmod(0o1777)
    link.symlink_to(precious / "new" if planted.endswith("json") else precious)
    os.lchown(link, STRANGER, STRANGER)
    words = (
        [] if planted == "out/runs" and verb != "sweep" else ["--out", tmp_path / "shared" / "out"]
    )
    done = emu(verb, lab(**FLOW).file, *words, check=False, cwd=link.parent)
    assert (done.returncode, list(precious.iterdir())) == (2, [])


def test_a_stranger_cannot_command_a_lab_and_is_told_why(lab):
    running = lab(nodes=2).up()

    def as_stranger(code):
        return subprocess.run([sys.executable, "-c", AS_STRANGER + code], **PIPES)

    for verb, code in (("down", 0), ("status", 1)):
        done = as_stranger(f"sys.exit(emu.cli.main.main(['{verb}']))")
        assert (done.returncode, "their own labs" in done.stderr) == (code, True), done.stderr
    control = next(entry.control for entry in registry.running() if entry.name == running.name)
    assert (
        "PermissionError"
        in as_stranger(f"socket.socket(socket.AF_UNIX).connect('{control}')").stderr
    )
    assert running.ask("status")["name"] == running.name


def test_a_missing_kernel_feature_names_its_fix(lab):
    running = lab(nodes=2)
    done = shell(
        f"mount -t tmpfs none /dev/net; emu up {running.file} --out {running.out}", "--mount"
    )
    assert (done.returncode, "modprobe tun" in done.stderr, running.out.exists()) == (
        1,
        True,
        False,
    )

"""The programs that a topology starts, and the machine that they find."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys
import termios
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.live.labs import EMU, PATIENCE, PING_ONCE, dissect, emu, eventually
from tests.live.test_lifecycle import namespace_holders
from tests.support import TOPOLOGIES, chain, flow, require_tool


def with_programs(names="ab", **programs):
    return {name: own | {"run": programs.get(name, [])} for name, own in chain(names).items()}


def log(running, name):
    return (running.out / "programs" / f"{name}.log").read_text()


def test_logs_and_exit_codes_reach_the_folder_the_summary_and_the_report(lab):
    server = f"{sys.executable} -um http.server 80"
    client = f"{sys.executable} -c \"import socket; socket.create_connection(('b', 80))\""
    own = [{"command": client, "start": 0}, "no-such-program", "echo $EMU_NODE; exit 3"]
    own += [{"command": "true", "start": 999}, {"command": "sleep 999", "stop": 0.5}]
    running = lab(nodes=with_programs(a=own, b=[server]))
    supervisor = running.in_foreground()
    eventually(lambda: running.summary() and len(running.events("program_exit")) == 4)
    supervisor.send_signal(signal.SIGINT)
    output, errors = supervisor.communicate()
    assert (supervisor.returncode, "Traceback" in errors) == (0, False)
    programs = json.loads(output)["programs"]
    assert [program["exit_code"] for program in programs] == [0, 127, 3, None, 143, 143]
    assert programs[-1] == {"node": "b", "command": server, "exit_code": 143, "stopped": True}
    assert "'no-such-program' in a ended with exit code 127" in errors
    assert (log(running, "a-2"), "Serving HTTP" in log(running, "b-0")) == ("a\n", True)
    (stopped,) = (e for e in running.events("program_exit") if e["program"] == 4)
    assert 0.5 <= stopped["t"] <= running.summary()["duration_s"]
    emu("report", running.out)


def test_a_program_has_time_to_save_its_work(lab, tmp_path):
    require_tool("tcpdump")
    dump = f"tcpdump -Z root -i wlan0 -w {tmp_path}/%s.pcap"
    nodes = with_programs(b=[dump % "run"])
    running = lab(nodes=nodes, traffic=[flow("a", "b", rate=20)]).up()
    by_hand = running.background("a", *(dump % "exec").split())
    assert "listening" in by_hand.stderr.readline()
    before = running.ask("status")["time_s"]
    eventually(lambda: running.summary()["received"] > 20 * before + 40)
    assert running.down()["programs"][0]["exit_code"] == 0
    assert (by_hand.wait(), "the lab has ended" in by_hand.stderr.read()) == (0, True)
    for name in ("run", "exec"):
        assert dissect(tmp_path / f"{name}.pcap", "udp.port == 9", "frame.number")


STUBBORN = [
    "trap '' TERM; sleep 600",
    "(setsid sleep 601 &) ; exit 0",
    "trap '' TERM; while :; do (sleep 602 &) ; sleep 0.2; done",
]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_no_program_outlives_the_lab(lab, ending):
    running = lab(nodes=with_programs(a=STUBBORN))
    supervisor = running.in_foreground()
    eventually(running.summary)
    assert "sleep" in running.exec("a", "sh", "-c", "cat /proc/*/comm", check=False).stdout
    network = {running.namespace_of("a")}
    supervisor.send_signal(ending)
    supervisor.wait()
    eventually(lambda: not namespace_holders(network))
    if ending == signal.SIGINT:
        assert [program["exit_code"] for program in running.summary()["programs"]] == [137, 0, 137]


def test_programs_stop_with_their_node_and_start_with_it(lab):
    ticker = "ls /run; touch /run/old; trap '' TERM; (setsid sleep 603 &); sleep 600"
    events = [{"at": 0.5, "down": "a"}, {"at": 1, "up": "a"}]
    running = lab(nodes=with_programs(a=[ticker, "echo once"], b=["sleep 604"]), events=events).up()
    eventually(lambda: log(running, "a-0").count("lock") == 2)
    commands = lambda: running.exec("b", "sh", "-c", "cat /proc/*/cmdline", check=False).stdout  # noqa: E731
    sleeps = [f"sleep\x00{seconds}" for seconds in (600, 603, 604)]
    eventually(lambda: [*map(commands().count, sleeps)] == [1, 1, 1])
    assert ("old" in log(running, "a-0"), log(running, "a-1")) == (False, "once\n")


def test_a_program_does_not_start_on_a_node_that_has_just_gone_down(lab):
    events = [{"at": 0.55, "down": "a"}, {"at": 1.5, "up": "a"}]
    nodes = with_programs(a=[{"command": "true", "start": 0.7}])
    running = lab(nodes=nodes, events=events).up()
    os.kill(running.started["pid"], signal.SIGSTOP)  # the supervisor, which passes the news on
    time.sleep(1)
    os.kill(running.started["pid"], signal.SIGCONT)
    eventually(lambda: running.events("program_start"))
    running.down()
    assert [event["t"] >= 1.5 for event in running.events("program_start")] == [True]


def test_a_lab_that_is_stopped_before_time_0_lets_its_programs_save(lab, tmp_path):
    go = tmp_path / "go"
    busy = f"trap 'echo saved; exit' TERM; echo ready; until [ -e {go} ]; do :; done; sleep 600"
    running = lab(nodes=with_programs(a=[busy]))
    supervisor = running.in_foreground()
    eventually(lambda: (running.out / "programs/a-0.log").exists() and log(running, "a-0"))
    supervisor.send_signal(signal.SIGINT)
    go.touch()
    assert (supervisor.wait(), "saved" in log(running, "a-0")) == (1, True)


def test_a_node_is_a_small_machine(lab):
    running = lab(nodes=chain(["a", "zoé"]), ipv6=True).up()
    running.exec("a", "touch", f"/run/{running.name}")
    seen = [running.exec(node, "ls", "/run").stdout.split() for node in ("a", "zoé")]
    assert [running.name in names for names in seen] == [True, False]
    assert not Path("/run", running.name).exists()
    assert running.exec("a", "ls", "/sys/class/net").stdout.split() == ["aodv0", "lo", "wlan0"]
    assert running.exec("a", "hostname").stdout == "a\n"
    running.exec("a", *PING_ONCE, "fe80::aff:fe4d:2%wlan0")
    running.exec("a", "getent", "hosts", "xn--zo-cja")
    assert running.exec("a", *EMU, "routes", "--lab", running.name, "a").returncode == 0


def test_a_datagram_to_the_broadcast_address_goes_one_hop(lab):
    running = lab(nodes=chain("abc")).up()
    listen = "import socket; s = socket.socket(type=socket.SOCK_DGRAM); "
    listen += "s.bind(('', 7000)); print(1); print(s.recv(9))"
    near, far = running.python("b", listen), running.python("c", listen)
    running.broadcast("a", b"all")
    assert near.stdout.read() == "b'all'\n"
    running.broadcast("b", b"later")
    assert far.stdout.read() == "b'later'\n"
    assert running.down()["control"]["total"] == 0


def test_the_terminal_is_restored_when_the_lab_ends_under_a_shell(lab):
    running, (ours, theirs) = lab(nodes=2).up(), pty.openpty()
    inner = " ".join([*EMU, "exec", "--lab", running.name, "n0", "--", "bash", "--norc"])
    command = ["setsid", "-c", "sh", "-c", f"{inner}; echo over; sleep 300"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as outer:
        eventually(lambda: not termios.tcgetattr(theirs)[3] & termios.ECHO)
        running.down()
        shown = b""
        while b"over" not in shown:
            shown += os.read(ours, 4096)
        assert termios.tcgetattr(theirs)[3] & termios.ECHO
        assert os.tcgetpgrp(ours) == outer.pid
        os.killpg(outer.pid, signal.SIGKILL)


def test_forward_leads_from_the_hosts_loopback_to_a_node(lab, tmp_path):
    (tmp_path / "file").write_bytes(content := os.urandom(300_000))
    server = f"{sys.executable} -m http.server -d {tmp_path} -b 10.77.0.2 8000"
    running = lab(nodes=with_programs(b=[server])).up()
    running.wait_for_server("b", 8000)
    forward = running.spawn("forward", "--lab", running.name, "b", 8000, "--to", 0)
    address = forward.stdout.readline().split()[0]
    assert address.startswith("127.0.0.1:")
    assert build_opener(ProxyHandler({})).open(f"http://{address}/file").read() == content
    port = address.split(":")[1]
    assert "in use" in running.command("forward", "b", 8000, "--to", port, check=False).stderr
    running.down()
    assert (forward.wait(), "Traceback" in forward.stderr.read()) == (0, False)
    assert socket.socket().connect_ex(("127.0.0.1", int(port))) != 0


def test_a_live_sweep_keeps_the_logs(lab, tmp_path):
    running = lab(duration=0.3, nodes=with_programs(a=["echo hello | tee $EMU_OUT/mine; exit 3"]))
    done = emu("sweep", running.file, "--engine", "live", "--out", tmp_path / "out")
    assert "a program failed in 1 run" in done.stderr
    assert {path.name for path in tmp_path.glob("out/runs/*/*")} == {"programs", "mine"}
    assert [path.read_text() for path in tmp_path.glob("out/runs/*/programs/a-0.log")] == [
        "hello\n"
    ]


@pytest.mark.parametrize(("defences", "size"), [("[]", 0), ("[vouch]", 200_000)])
def test_the_download_under_a_black_hole(lab, defences, size):
    require_tool("curl")
    running = lab()
    running.file = TOPOLOGIES / "download.yaml"
    settings = f"name={running.name}", f"routing.defences={defences}", f"duration={PATIENCE}"
    running.up(*(f"--set={setting}" for setting in settings))
    eventually(lambda: running.events("program_exit"))
    summary = running.down()
    assert f"{size} bytes in" in log(running, "alice-0")
    assert (summary["programs"][0]["exit_code"] == 0) == bool(size)

"""Drives real labs through the command line, as a user does."""

import json
import os
import re
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager

from emu.engines.live.control import client, registry
from tests.support import as_yaml, require_tool

EMU = [sys.executable, "-m", "emu"]
NOBODY = 65534
PATIENCE = 120  # seconds that only a failing test waits for
WAITING = {"time_scale": "auto"}
# Routes that last from one command to the next, however long these take.
LASTING = {"active_route_timeout": PATIENCE}
PING_ONCE = "ping", "-c", "1", "-W", PATIENCE
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def emu(*words, check=True, **options):
    done = subprocess.run([*EMU, *map(str, words)], **PIPES, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def eventually(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def carried_by(carrier, **radio):
    """Topology keys. The clock waits for a busy host if the carrier can."""
    return {"radio": {"carrier": carrier, **radio}} | (WAITING if carrier == "relay" else {})


def round_trips(ping):
    return [float(ms) for ms in re.findall(r"time=([\d.]+)", ping.stdout)]


def dissect(capture, display_filter, *fields, script=None):
    """Never as root, for whom Wireshark 4.4 loads no Lua."""
    require_tool("tshark")
    columns = [word for field in fields for word in ("-e", field)]
    with open(os.memfd_create("script"), "wb", buffering=0) as copy:
        copy.write(script.read_bytes() if script else b"")
        lua = ["-X", f"lua_script:/dev/fd/{copy.fileno()}"] if script else []
        command = ["tshark", *lua, "-r", "-", "-Y", display_filter, "-T", "fields", *columns]
        user = {"user": NOBODY, "group": NOBODY} if os.geteuid() == 0 else {}
        options = {"env": {"PATH": os.environ["PATH"], "HOME": "/"}, "pass_fds": [copy.fileno()]}
        with open(capture, "rb") as frames:
            done = subprocess.run(command, stdin=frames, check=True, **options, **user, **PIPES)
    return done.stdout.splitlines()


class Lab:
    def __init__(self, folder, topology):
        self.name = f"test-{uuid.uuid4().hex[:8]}"
        self.file, self.out = folder / f"{self.name}.yaml", folder / self.name
        self.file.write_text(as_yaml(topology))
        self._folder = folder
        self._processes = []
        self._descriptors = []
        self._detached = False

    def run(self, *words, **options):
        """From start to end. Gives the summary."""
        done = emu("up", self.file, "--out", self.out, "--json", *words, **options)
        return json.loads(done.stdout)

    def up(self, *words):
        self._detached = True
        self.started = self.run("--detach", *words)
        return self

    def down(self):
        self._detached = False
        return self.ask("down")

    def spawn(self, *words):
        process = subprocess.Popen([*EMU, *map(str, words)], start_new_session=True, **PIPES)
        self._processes.append(process)
        return process

    def in_foreground(self):
        return self.spawn("up", self.file, "--out", self.out, "--json")

    def command(self, verb, *words, **options):
        return emu(verb, "--lab", self.name, *words, **options)

    def ask(self, verb, *words):
        return json.loads(self.command(verb, *words, "--json").stdout)

    def exec(self, node, *program, **options):
        return self.command("exec", node, "--", *program, **options)

    def background(self, node, *program):
        return self.spawn("exec", "--lab", self.name, node, "--", *program)

    def python(self, node, code):
        """Starts a program that prints a line when it is ready."""
        process = self.background(node, sys.executable, "-uc", code)
        assert process.stdout.readline(), process.stderr.read()
        return process

    def broadcast(self, node, data):
        """To port 7000 of its neighbours."""
        code = "import socket; s = socket.socket(type=socket.SOCK_DGRAM); s.setsockopt(1, 6, 1); "
        self.exec(node, sys.executable, "-c", f"{code}s.sendto({data}, ('10.77.255.255', 7000))")

    def wait_for_server(self, node, port):
        eventually(lambda: f":{port} " in self.exec(node, "ss", "-ltn").stdout)

    def namespace_of(self, node):
        """This process holds it, or another test's lab could be given the same number."""
        _, held = client.ask_for_descriptors(registry.find(self.name), "forward", node=node)
        self._descriptors += held
        name = self.exec(node, "readlink", "/proc/self/ns/net").stdout.strip()
        assert name == os.readlink(f"/proc/self/fd/{held[0]}")
        return name

    @contextmanager
    def capturing(self, node):
        require_tool("dumpcap")
        path = self._folder / f"{self.name}-{node}.pcap"
        process = self.background(node, "sh", "-c", f"exec dumpcap -q -i wlan0 -w - > {path}")
        eventually(lambda: path.exists() and path.stat().st_size)
        yield path
        self.broadcast(node, last := uuid.uuid4().hex.encode())
        eventually(lambda: last in path.read_bytes())  # dumpcap collects frames in batches
        process.terminate()
        process.wait()

    def summary(self):
        path = self.out / "summary.json"
        return json.loads(path.read_text()) if path.exists() else None

    def events(self, kind):
        lines = (self.out / "events.jsonl").read_text().split("\n")[:-1]  # whole ones only
        return [event for event in map(json.loads, lines) if event["event"] == kind]

    def close(self):
        if self._detached:
            self.command("down")
        for process in self._processes:
            process.kill()
            process.communicate()
        for descriptor in self._descriptors:
            os.close(descriptor)

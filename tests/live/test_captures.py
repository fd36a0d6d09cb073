"""`--pcap` and `emu capture` on live labs."""

import os
import pty
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from emu.results.capture.dissector import dissector
from tests.live.labs import EMU, PATIENCE, eventually
from tests.support import chain, flow
from tests.wireshark import PROBLEMS, decoded, departures

SUDO = os.environ | {"SUDO_UID": "4321", "SUDO_GID": "4322"}
TALKING = {"nodes": chain("abcd"), "traffic": [flow("a", "c", rate=20)]}
ANY_PORT = "--metrics-port", 0


def owner(path):
    return path.stat().st_uid, path.stat().st_gid


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_pcap_holds_each_frame_once_in_scenario_time(lab, carrier):
    running = lab(**TALKING, duration=1.5, time_scale=2, drain=PATIENCE, radio={"carrier": carrier})
    summary = running.run("--pcap", *ANY_PORT, env=SUDO)
    capture = running.out / "capture.pcap"
    assert owner(capture) == (4321, 4322)
    rows = decoded(capture, f"not ({PROBLEMS})", "_ws.col.Protocol")
    assert rows.count(("AODV",)) == summary["control"]["total"]
    assert rows.count(("Flow",)) == 2 * summary["received"] == 60
    left = departures(capture, "0a:4d:00:01")
    sent, received = (
        {e["packet"]: e["t"] for e in running.events(k)} for k in ("sent", "received")
    )
    assert all(sent[packet] - 0.001 < left[packet] < received[packet] + 0.001 for packet in sent)


def test_capture_streams_both_directions_of_one_node(lab, tmp_path):
    running = lab(**TALKING).up(*ANY_PORT)
    counted, piped, ended = (tmp_path / f"{name}.pcap" for name in ("counted", "piped", "ended"))
    until_down = running.spawn("capture", "--lab", running.name, "b", "-w", ended)
    eventually(lambda: running.summary()["received"])  # the packets that awaited a route are gone
    running.command("capture", "b", "-w", counted, "--count", 20, env=SUDO)
    rows = decoded(counted, "", "eth.src", "emu_flow.sent_at", "frame.time_epoch")
    assert (len(rows), owner(counted)) == (20, (4321, 4322))
    assert {sender[-1] for sender, sent_at, _ in rows if sent_at} == {"1", "2"}
    assert all(0 < float(time) - float(at) + 0.001 < 5 for _, at, time in rows if at)

    with piped.open("wb") as file:
        words = [*EMU, "capture", "--lab", running.name, "d"]
        until_ctrl_c = subprocess.Popen(words, stdout=file)
        eventually(lambda: piped.stat().st_size > 100)
        until_ctrl_c.send_signal(signal.SIGINT)
        assert until_ctrl_c.wait() == 0
    assert set(decoded(piped, "", "_ws.col.Protocol")) == {("AODV",)}  # d hears only hellos

    refused = running.command("capture", "b", "-w", counted, check=False)
    assert (refused.returncode, "File exists" in refused.stderr) == (2, True)
    assert len(decoded(counted, "", "frame.number")) == 20
    eventually(lambda: ended.exists() and ended.stat().st_size > 30 * 600)  # frames of the flow
    running.down()
    assert until_down.wait() == 0
    assert len(decoded(ended, "emu_flow", "frame.number")) > 20


def test_capture_refuses_a_terminal():
    ours, theirs = pty.openpty()
    done = subprocess.run([*EMU, "capture", "a"], stdout=theirs, stderr=subprocess.PIPE, text=True)
    os.close(ours)
    os.close(theirs)
    assert (done.returncode, "--out FILE" in done.stderr) == (2, True)


def test_wireshark_runs_as_the_user_and_closing_it_ends_the_capture(lab):
    running = lab(nodes=2).up(*ANY_PORT)  # silent, so no write can fail
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chown(folder, 4321, 4322)
        stand_in = folder / "wireshark"
        stand_in.write_text(
            f'#!/bin/sh\ncd {folder}; echo "$@" >words; cat "${{5#*:}}" >script; head -c24 >start'
        )
        stand_in.chmod(0o755)
        environment = SUDO | {"PATH": f"{folder}:{os.defpath}"}
        running.command("capture", "n0", "--wireshark", env=environment)
        assert (folder / "words").read_text().startswith("-k -i - -X lua_script:")
        assert (folder / "script").read_bytes() == dissector()
        assert owner(folder / "words") == (4321, 4322)
        assert (folder / "start").read_bytes().startswith(b"\xd4\xc3\xb2\xa1")

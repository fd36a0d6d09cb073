"""The simulator's speed beside ns-2's, and live runs beside simulated ones."""

import json
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import Any
from urllib.request import ProxyHandler, build_opener

from benchmarks.cases import LARGE, WIDE, Row
from benchmarks.ns2 import cpu_seconds, run_ns2

EMU = [sys.executable, "-m", "emu"]
_SEEDS = (1, 2, 3)


def summary_of(verb: str, topology: Path, *words: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        command = [*EMU, verb, str(topology), "--out", out, "--json", *words]
        return dict(json.loads(subprocess.run(command, check=True, capture_output=True).stdout))


def _scraped_run(topology: Path) -> dict[str, Any]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    scrapes, direct = 0, build_opener(ProxyHandler({}))
    with ThreadPoolExecutor() as pool:
        run = pool.submit(summary_of, "up", topology, f"--metrics-port={port}")
        while not wait([run], timeout=1).done:
            with suppress(OSError):  # the lab is starting or ending
                scrapes += bool(direct.open(f"http://127.0.0.1:{port}/metrics", timeout=5).read())
    if scrapes < run.result()["duration_s"] / 2:
        raise SystemExit(f"the lab answered only {scrapes} scrapes")
    return run.result()


def simulator_speed() -> Iterator[Row]:
    for case in (WIDE, LARGE):
        with tempfile.TemporaryDirectory() as folder:
            ours = cpu_seconds([*EMU, "sim", str(case.write(folder)), "--out", f"{folder}/out"])
        theirs = run_ns2(case)["cpu_s"]
        figure = f"{ours:.1f} s against {theirs:.1f} s: {ours / theirs:.2f}"
        yield Row(
            f"{case.name}: CPU time of `emu sim` over ns-2's", figure, "4", ours <= 4 * theirs
        )


def live_against_simulated() -> Iterator[Row]:
    for case in (WIDE, LARGE):
        with tempfile.TemporaryDirectory() as folder:
            topology = case.write(folder)
            live = _scraped_run(topology)
            simulated = [summary_of("sim", topology, f"--set=seed={seed}") for seed in _SEEDS]
        pdr = fmean(run["pdr"] for run in simulated)
        delay = fmean(run["delay_ms"]["median"] for run in simulated)
        live_delay, name = live["delay_ms"]["median"], f"{case.name}, live against simulated"
        figure = f"{live['pdr']:.1%} against {pdr:.1%}"
        yield Row(f"{name}: delivery", figure, "±3 points", abs(live["pdr"] - pdr) <= 0.03)
        figure = f"{live_delay:.1f} against {delay:.1f} ms"
        yield Row(f"{name}: median delay", figure, "±25%", abs(live_delay / delay - 1) <= 0.25)
        yield _fidelity(f"{case.name}, scraped each second", live)


def live_under_flood() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        topology = LARGE.write(folder, attacks=[{"type": "flood", "count": 1, "rate": 10}])
        yield _fidelity(f"{LARGE.name} with a 10 RREQ/s flooder", summary_of("up", topology))


def _fidelity(name: str, summary: dict[str, Any]) -> Row:
    verdict = summary["fidelity"]
    figure = f"radio {verdict['radio_lag_p99_ms']} ms, nodes {verdict['node_lag_p99_ms']} ms"
    return Row(f"{name}: lag p99 in real time", figure, "`fidelity.ok`", verdict["ok"])

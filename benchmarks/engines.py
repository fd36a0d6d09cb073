"""The simulator's speed beside ns-2's, and live runs beside simulated ones."""

import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from statistics import fmean, median
from typing import Any
from urllib.request import ProxyHandler, build_opener

from benchmarks.cases import EMU, LARGE, REFERENCE, SHADOWING, WIDE, Row
from benchmarks.ns2 import run_ns2

_SEEDS = (1, 2, 3)
_REPEATS = 3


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


def _cost_of_sim(topology: Path, *words: str) -> tuple[float, float]:
    """Seconds of processor time, and the most megabytes."""
    with tempfile.TemporaryDirectory() as out:
        command = [*EMU, "sim", str(topology), "--out", out, *words]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def simulator_speed() -> Iterator[Row]:
    for case in (WIDE, LARGE):
        with tempfile.TemporaryDirectory() as folder:
            runs = [(_cost_of_sim(case.write(folder))[0], run_ns2(case)["cpu_s"]) for _ in _SEEDS]
        ours, theirs = map(median, zip(*runs, strict=True))
        figure = f"{ours:.1f} s against {theirs:.1f} s: {ours / theirs:.2f}"
        what = f"{case.name}: CPU time of `emu sim` over ns-2's"
        yield Row(what, figure, "1.3", ours <= 1.3 * theirs)


def _isolated_pairs(folder: str, count: int, seconds: int) -> Path:
    places = [(pair % 10 * 2000 + x, pair // 10 * 2000) for pair in range(count) for x in (0, 100)]
    topology = {
        "duration": seconds,
        "radio": "shared",
        "nodes": {f"n{node}": {"position": place} for node, place in enumerate(places)},
        "traffic": [{"from": 2 * n, "to": 2 * n + 1, "rate": 50} for n in range(count)],
    }
    path = Path(folder, f"pairs-{count}-{seconds}.yaml")
    path.write_text(json.dumps(topology))
    return path


def simulator_growth() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        bases = [_cost_of_sim(_isolated_pairs(folder, 20, 60)) for _ in range(_REPEATS)]
        costs = {
            "200 isolated pairs over 20": _cost_of_sim(_isolated_pairs(folder, 200, 60)),
            "600 s over 60 s": _cost_of_sim(_isolated_pairs(folder, 20, 600)),
        }
    for name, cost in costs.items():
        for place, (what, unit) in enumerate((("CPU time", "s"), ("Memory", "MB"))):
            small, large = median(base[place] for base in bases), cost[place]
            figure = f"{large:.1f} against {small:.1f} {unit}: {large / small:.1f}"
            yield Row(f"{what} of `emu sim`, {name}", figure, "12", large <= 12 * small)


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


def live_radios() -> Iterator[Row]:
    """Three seeds on each side, since fading and congestion make single runs differ."""
    radios: dict[str, dict[str, Any]] = {
        "RTS/CTS": {"rts": True},
        "4 dB of shadowing": {"propagation": SHADOWING},
    }
    for name, radio in radios.items():
        case = WIDE._replace(flows="wide-1-flows10.csv", duration=80)
        with tempfile.TemporaryDirectory() as folder:
            topology = case.write(folder, radio={"model": "shared", **radio}, time_scale="auto")
            live, simulated = (
                [summary_of(verb, topology, f"--set=seed={seed}") for seed in _SEEDS]
                for verb in ("up", "sim")
            )
        ours, theirs = (fmean(run["pdr"] for run in runs) for runs in (live, simulated))
        met = abs(ours - theirs) <= 0.03 and all(run["fidelity"]["ok"] for run in live)
        what = f"{case.name} with {name}, live against simulated: delivery"
        yield Row(what, f"{ours:.1%} against {theirs:.1%}", "±3 points", met)


def live_under_flood() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        topology = LARGE.write(folder, attacks=[{"type": "flood", "count": 1, "rate": 10}])
        for number in range(1, 1 + _REPEATS):
            name = f"{LARGE.name} with a 10 RREQ/s flooder, run {number}"
            yield _fidelity(name, summary_of("up", topology))


def crowd() -> Iterator[Row]:
    topology, began = REFERENCE.parent / "crowd.yaml", time.monotonic()
    live = summary_of("up", topology)
    seconds, simulated = time.monotonic() - began, summary_of("sim", topology)
    name, scale = "1,000 moving nodes, `time_scale: auto`", seconds / live["duration_s"]
    yield _fidelity(name, live)
    figure = f"{live['pdr']:.1%} against {simulated['pdr']:.1%}"
    met = abs(live["pdr"] - simulated["pdr"]) <= 0.03
    yield Row(f"{name}: delivery, against simulated", figure, "±3 points", met)
    figure = f"{seconds:.0f} s for {live['duration_s']:g} s: {scale:.1f}"
    yield Row(f"{name}: the whole command, over scenario time", figure, "10", scale < 10)


def _fidelity(name: str, summary: dict[str, Any]) -> Row:
    verdict = summary["fidelity"]
    figure = f"radio {verdict['radio_lag_p99_ms']} ms, nodes {verdict['node_lag_p99_ms']} ms"
    return Row(f"{name}: lag p99", figure, "`fidelity.ok`", verdict["ok"])

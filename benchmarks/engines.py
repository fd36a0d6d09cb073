"""The simulator's speed beside ns-2's, and live runs beside simulated ones."""

import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path
from statistics import fmean, median
from typing import Any
from urllib.request import ProxyHandler, build_opener

from benchmarks.cases import EMU, LARGE, REFERENCE, SHADOWING, WIDE, Case, Row
from benchmarks.ns2 import run_ns2
from emu.experiments.table import half_width
from emu_daemon.defences.catalogue import DEFENCES
from tests.report.browser import Browser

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


def _cost_of_sim(
    topology: Path, *words: str, verb: str = "sim", file: str = ""
) -> tuple[float, float]:
    """Seconds of processor time, and the most megabytes."""
    with tempfile.TemporaryDirectory() as out:
        command = [*EMU, verb, str(topology), "--out", f"{out}/{file}", *words]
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


def dataset_growth() -> Iterator[Row]:
    """A hundred nodes that all hear each other make 9,900 rows a second."""
    with tempfile.TemporaryDirectory() as folder:
        keys = {"nodes": 100, "area": [100, 100]}
        keys["traffic"] = [{"from": n, "to": (n + 1) % 100, "rate": 1} for n in range(100)]
        (topology := Path(folder, "cell.yaml")).write_text(json.dumps(keys))
        for file in ("rows.csv", "rows.parquet"):
            small, large = (
                _cost_of_sim(
                    topology, f"--set=duration={s}", "--window=1", verb="dataset", file=file
                )[1]
                for s in (10, 102)
            )
            figure = f"{large:.0f} against {small:.0f} MB: {large / small:.1f}"
            yield Row(
                f"Memory of `emu dataset` for {file}, ten times the rows",
                figure,
                "1.5",
                large <= 1.5 * small,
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


_MOVING = WIDE._replace(flows="wide-1-flows10.csv", duration=80)
_ONE_LINK = Case("chain-1.ns_movements", "chain-1-flows1-400pps.csv", "AODV", 20)
_RADIOS: list[tuple[Case, str, dict[str, Any]]] = [
    (_MOVING, "RTS/CTS", {"rts": True}),
    (_MOVING, "4 dB of shadowing", {"propagation": SHADOWING}),
    (_ONE_LINK, "4 dB of shadowing", {"propagation": SHADOWING}),
]


def live_radios() -> Iterator[Row]:
    for case, name, radio in _RADIOS:
        with tempfile.TemporaryDirectory() as folder:
            topology = case.write(folder, radio={"model": "shared", **radio}, time_scale="auto")
            yield _compared(f"{case.name} with {name}", topology, [], len(_SEEDS), 3)


_CELLS: list[tuple[str, dict[str, Any]]] = [
    ("eaodv", {"type": "rushing"}),
    ("eaodv", {"type": "wormhole"}),
    ("eaodv", {"type": "signed-blackhole"}),
    ("rate-filter", {"type": "replay"}),
    ("rate-filter", {"type": "flood", "rate": 1, "size": 1400}),
    ("maodv", {"type": "sybil"}),
    ("maodv", {"type": "slander", "neighbours": False}),
    ("maodv", {"type": "selfish"}),
    ("watchdog", {"type": "jellyfish"}),
    ("watchdog", {"type": "grayhole", "drop": "100%", "period": "2s", "duty": "70%"}),
    ("brrp", {"type": "blackhole", "forge_acks": True}),
]
_VOUCH_CELLS: list[tuple[str, dict[str, Any]]] = [
    ("vouch", {"type": "exhaustion", "by": "detours", "placement": "ends"}),
    ("vouch", {"type": "ghosts", "greetings": True}),
    ("vouch", {"type": "conspiracy", "excuse": "busy", "shortcuts": True}),
]


def live_vouch() -> Iterator[Row]:
    return live_attacks(_VOUCH_CELLS)


def live_attacks(cells: list[tuple[str, dict[str, Any]]] = _CELLS) -> Iterator[Row]:
    """The first 30 s of crossing.yaml, with the same movement and attackers in both engines."""
    for defence, attack in cells:
        routing = {"protocol": DEFENCES[defence].protocols[0], "defences": [defence]}
        entry = {"count": 4, "placement": "central"} | attack
        keys = {"duration": 30, "time_scale": "auto", "routing": routing, "attacks": [entry]}
        words = [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
        name = f"`{attack['type']}` against `{defence}`"
        row = _compared(name, REFERENCE.parent / "crossing.yaml", words, 1, 5)
        # One flow that takes another route makes a difference of up to 20 points.
        yield row if row.met else _compared(name, REFERENCE.parent / "crossing.yaml", words, 5, 5)


def _compared(name: str, topology: Path, words: list[str], seeds: int, points: int) -> Row:
    live, simulated = (
        [summary_of(verb, topology, *words, f"--set=seed={seed + 1}") for seed in range(seeds)]
        for verb in ("up", "sim")
    )
    ours, theirs = ([100 * run["pdr"] for run in runs] for runs in (live, simulated))
    figure = f"{fmean(ours):.1f}% against {fmean(theirs):.1f}%"
    if seeds > 1:
        gaps = [one - other for one, other in zip(ours, theirs, strict=True)]
        figure += f"; {seeds} seeds differ by {fmean(gaps):.1f} ± {half_width(gaps):.1f}"
    met = abs(fmean(ours) - fmean(theirs)) <= points and all(r["fidelity"]["ok"] for r in live)
    return Row(f"{name}, live against simulated: delivery", figure, f"±{points} points", met)


def live_under_flood() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        topology = LARGE.write(folder, attacks=[{"type": "flood", "count": 1, "rate": 10}])
        for number in range(1, 1 + _REPEATS):
            name = f"{LARGE.name} with a 10 RREQ/s flooder, run {number}"
            yield _fidelity(name, summary_of("up", topology))


def watched() -> Iterator[Row]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Browser(Path(folder, "profile"))) as browser,
    ):
        command = [
            *EMU,
            "up",
            str(LARGE.write(folder)),
            "--web",
            "--json",
            "--out",
            f"{folder}/out",
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as lab:
            browser.open(next(line for line in lab.stderr or () if "live page" in line).split()[-1])
            summary = json.loads(lab.communicate()[0])
        if browser.evaluate("watched.run.end") < summary["duration_s"] - 2:
            raise SystemExit("the page did not follow the lab")
    yield _fidelity(f"{LARGE.name}, watched in Chromium", summary)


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

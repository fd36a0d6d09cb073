"""What ns-2, ns-3 and the closed forms say, as checks."""

import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import NormalDist, fmean
from typing import Any

from benchmarks import ns3
from benchmarks.cases import EXPONENT, JOULES, SHADOWING, Case
from benchmarks.checks import AT_LEAST, FACTOR, PERCENT, POINTS, Check

_SATURATED, _CONGESTED = 90, 80  # percent of the packets arrive, at most
_RANGE = 250
_NS2_COLUMNS = {
    "delivery": "pdr",
    "delay": "delay_median_ms",
    "nrl": "nrl",
    "throughput": "throughput_kbps",
    "energy": "energy_j",
}


def checks() -> list[Check]:
    return [*_from_ns2(), *_from_ns3(), *_from_formulas()]


def _table(name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(name).open(newline="") as file:
        return list(csv.DictReader(file))


def _from_ns2() -> Iterator[Check]:
    runs = defaultdict(list)
    for row in _table("ns2-results.csv"):
        if row["cs_range_m"] == "550":
            case = Case(row["movements"], row["flows"], row["protocol"], int(row["duration_s"]))
            setting = row["rts"] == "True", float(row["deviation_db"] or 0), bool(row["energy_j"])
            runs[setting, case].append(row)
    for (setting, case), rows in sorted(runs.items(), key=lambda item: item[0][0][::-1]):
        yield from _ns2_checks(case, *setting, rows)


def _ns2_checks(
    case: Case, rts: bool, deviation: float, energy: bool, rows: Sequence[dict[str, str]]
) -> Iterator[Check]:
    def theirs(figure: str) -> float:
        mean = fmean(float(row[_NS2_COLUMNS[figure]]) for row in rows)
        return 100 * mean if figure == "delivery" else mean

    name = f"{case.name}, {case.protocol}" + ", RTS/CTS" * rts
    keys: dict[str, Any] = {"radio": {"model": "shared", "rts": rts}}
    bounds: list[tuple[str, str, float]]
    if deviation:
        name += f", {deviation:g} dB of shadowing"
        keys["radio"]["propagation"] = SHADOWING | {"deviation": deviation}
        bounds = [("delivery", POINTS, 10)]
    elif energy:
        keys["energy"] = {"initial": JOULES}
        bounds = [("energy", PERCENT, 10)]
    else:
        bounds = _bounds(case, rts, theirs("delivery"))
    for figure, kind, bound in bounds:
        yield Check(name, case.topology(**keys), figure, "ns-2", theirs(figure), kind, bound)
    if bounds and case.protocol == "AOMDV":
        told = case.topology(routing={"protocol": "aomdv", "preset": "ns2", "link_feedback": True})
        yield Check(f"{name} with feedback", told, "delivery", "", math.nan, AT_LEAST, 93)


def _bounds(case: Case, rts: bool, delivery: float) -> list[tuple[str, str, float]]:
    family, size = case.name.split("-")[:2]
    if family in ("chain", "pairs"):
        if case.name.endswith("-2pps"):
            return [("delay", PERCENT, 15)]
        bound = 20 if family == "chain" and int(size) > 4 else 10
        return [("throughput", PERCENT, bound)] * (delivery < _SATURATED)
    if rts:
        return [("delivery", POINTS, 15 if delivery < _CONGESTED else 4)]
    congested = case.name.endswith(("flows30", "400kbps"))
    if case.protocol == "AOMDV":
        return [] if congested else [("delivery", POINTS, 8)]
    if congested or family == "large":
        return [("delivery", POINTS, 12 if congested else 6)]
    return [("delivery", POINTS, 3), ("delay", PERCENT, 35), ("nrl", FACTOR, 1.5)]


def _from_ns3() -> Iterator[Check]:
    for case, row in zip(ns3.CASES, _table("ns3-results.csv"), strict=True):
        radio = {"standard": case.standard, "rate": f"{case.mbit}mbit", "rts": case.rts}
        # One packet in the warm-up finds each route while the channel is still quiet.
        flows = [
            {"from": 2 * pair, "to": 2 * pair + 1, **timing}
            for pair in range(case.pairs)
            for timing in (
                {"start": pair / 10, "count": 1},
                {"start": 1 + pair / 1000, "rate": case.packets, "size": case.size},
            )
        ]
        topology = {
            "warmup": 1,
            "duration": 1 + ns3.SECONDS,
            "radio": {"model": "shared", **radio},
            "routing": {"preset": "ns2"},
            "nodes": {f"n{n}": {"position": [n % 2 * 100, n // 2]} for n in range(2 * case.pairs)},
            "traffic": flows,
        }
        name = f"pairs-{case.pairs}, {case.standard}, {case.mbit} Mbit/s, {case.size} B"
        name, theirs = name + ", RTS/CTS" * case.rts, float(row["throughput_kbps"])
        yield Check(name, json.dumps(topology), "throughput", "ns-3", theirs, PERCENT, 10)


def share_heard(propagation: dict[str, Any], metres: float) -> float:
    """For a whole `m`, the gamma distribution's tail is a Poisson sum."""
    needed = (metres / _RANGE) ** propagation["exponent"]
    if "deviation" in propagation:
        return 1 - NormalDist(0, propagation["deviation"]).cdf(10 * math.log10(needed))
    mean = propagation["m"] * needed
    return math.fsum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(propagation["m"]))


def _from_formulas() -> Iterator[Check]:
    nakagami = {"model": "nakagami", "exponent": EXPONENT}
    models = {
        "4 dB of shadowing": SHADOWING,
        "Nakagami with m = 1": nakagami | {"m": 1},
        "Nakagami with m = 3": nakagami | {"m": 3},
    }
    for name, propagation in models.items():
        for metres in (100, 200, 250, 300, 400):
            topology = {
                "radio": {"model": "shared", "propagation": propagation},
                "nodes": {"a": {"position": [0, 0]}, "b": {"position": [metres, 0]}},
            }
            theirs = 100 * share_heard(propagation, metres)
            case = f"broadcasts at {metres} m, {name}"
            yield Check(case, json.dumps(topology), "heard", "formula", theirs, POINTS, 2)

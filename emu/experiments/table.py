"""Runs as rows, their means with confidence intervals, and both as CSV."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from statistics import fmean, stdev
from typing import Any, TypeAlias

from emu.experiments.job import Result
from emu.experiments.plan import Point
from emu.results.metrics import titles
from emu.results.metrics.base import Title
from emu.results.metrics.programs import has_failed

Row: TypeAlias = dict[str, Any]

INTERVAL, DEFINED = ".ci95", ".n"
_BY_NODE_OR_FLOW = ("flows", "drops_by_node", "energy.nodes", "tcp.flows")
_NOT_MEASURED = ("seed", "format")
_RELATIVE = {"relative_pdr": "pdr", "relative_control": "control.total"}
_COUNTERS = (
    "control.",
    "rejected.",
    "drops.",
    "custom.",
)  # a summary leaves out those that stayed at 0
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def column_titles() -> dict[str, Title]:
    return titles() | {
        "relative_pdr": Title("Delivery, relative to the baseline", "%", more_is_better=True),
        "relative_control": Title("Control messages, relative to the baseline"),
    }


def row_of(point: Point, seed: int, result: Result) -> Row:
    figures = dict(_flattened(result.summary or {"status": "failed"}))
    head: Row = {"seed": seed, **point}
    return head | figures | head | {"error": result.error}


def _flattened(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in summary.items():
        if prefix + key in _BY_NODE_OR_FLOW:
            continue
        if prefix + key == "programs":
            yield from (
                (f"programs.{n}.exit_code", own["exit_code"]) for n, own in enumerate(value)
            )
            if value:
                yield "failed_programs", sum(map(has_failed, value))
        elif isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif prefix == "tables.":
            yield prefix + key, len(value)
        else:
            yield prefix + key, "; ".join(value) if isinstance(value, list) else value


def completed(rows: list[Row], axes: Sequence[str], baseline: Point) -> list[Row]:
    """With the same columns in each, and each run set against its baseline of the same seed."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    columns = [
        key
        for key in columns
        if key in axes
        or key.startswith("custom.")
        or not any(c.startswith(f"{key}.") for c in columns)
    ]
    rows = [
        {
            key: row.get(key, 0 if key.startswith(_COUNTERS) and not row["error"] else None)
            for key in columns
        }
        for row in rows
    ]
    by_point = {(row["seed"], *(row[axis] for axis in axes)): row for row in rows}
    for row in rows if baseline else ():
        base = by_point.get((row["seed"], *(baseline.get(axis, row[axis]) for axis in axes)), {})
        for name, key in _RELATIVE.items():
            row[name] = row[key] / base[key] if base.get(key) and row[key] is not None else None
    return rows


def means_of(rows: list[Row], axes: Sequence[str]) -> list[Row]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[axis] for axis in axes)].append(row)
    numeric = (key for row in rows for key, value in row.items() if isinstance(value, int | float))
    metrics = [key for key in dict.fromkeys(numeric) if key not in _NOT_MEASURED]
    means = []
    for point, runs in groups.items():
        mean: Row = dict(zip(axes, point, strict=True))
        mean["runs"] = sum(not run["error"] for run in runs)
        for key in metrics:
            values = [float(run[key]) for run in runs if run[key] is not None]
            mean[key] = round(fmean(values), 6) if values else None
            mean[key + INTERVAL] = round(half_width(values), 6) if len(values) > 1 else None
            mean[key + DEFINED] = len(values)
        means.append(mean)
    return means


def half_width(values: Sequence[float]) -> float:
    """Of the mean's 95% confidence interval, by Student's t."""
    return _critical_t(len(values) - 1) * stdev(values) / math.sqrt(len(values))


@cache
def _critical_t(freedom: int) -> float:
    low, high = 0.0, math.pi / 2
    while high - low > 1e-12:
        angle = (low + high) / 2
        low, high = (angle, high) if _covered(angle, freedom) < 0.95 else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _covered(angle: float, freedom: int) -> float:
    """The probability that |t| is below sqrt(freedom) * tan(angle), as a finite series."""
    odd = freedom % 2
    total, term = 0.0, math.cos(angle) ** odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total


def as_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(
        [map(inert, rows[0]), *(map(inert, row.values()) for row in rows)] if rows else []
    )
    # Without the mark, Excel takes anything beyond ASCII for the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith((*"=+-@'", "\t", "\r", "\n"))
    return f"'{cell}" if risky and not _NUMBER.fullmatch(str(cell)) else cell

"""Everything that the page shows of a sweep folder."""

import base64
import csv
import io
import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from emu.errors import error_at, quoted
from emu.views.report.files import opened, text_of
from emu.views.report.shapes import document_of, json_in

SWEEP, _MEANS, _RESULTS = "sweep.json", "means.csv", "results.csv"
_FORMAT = 1
_SHAPE = {
    "name": str,
    "engine": str,
    "keys": [str],
    **dict.fromkeys(("seeds", "runs", "failed", "pending"), int),
    "figures": [{"file": str, "title": str}],
}
_INTERVAL, _DEFINED = ".ci95", ".n"
_PNG_MAGIC = b"\x89PNG\r\n\x1a\n"
_REDO = "run the sweep again"


def read_sweep(folder: Path) -> dict[str, Any]:
    index = json_in(folder / SWEEP)
    if index == {"format": _FORMAT}:  # how a sweep claims its folder
        raise error_at(folder, None, f"the sweep has no tables yet; let it end, or {_REDO}")
    sweep = document_of(folder / SWEEP, index, _SHAPE, _FORMAT)
    keys = sweep["keys"]
    results = [row for _, row in _rows(folder / _RESULTS, ["seed", "status", *keys])]
    return sweep | {
        "figures": [
            {"title": figure["title"], "png": _png(folder, figure["file"])}
            for figure in sweep["figures"]
        ],
        "means": list(_means(folder / _MEANS, keys)),
        "failures": [
            {"seed": row["seed"], "keys": [row[key] for key in keys], "error": row.get("error", "")}
            for row in results
            if row["status"] == "failed"
        ],
        "unfinished": sum(row["status"] in ("interrupted", "running") for row in results),
        "fell_behind": sum(row.get("fidelity.ok", "").lower() == "false" for row in results),
    }


def _rows(path: Path, needed: Iterable[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """With their line numbers, and without the apostrophe that guards text from spreadsheets."""
    reader = csv.reader(io.StringIO(text_of(path), newline=""))
    rows = ([cell.removeprefix("'") for cell in row] for row in reader if row)
    try:
        header = next(rows, [])  # the file is empty until a run has ended
        if header and (missing := [name for name in needed if name not in header]):
            raise error_at(path, 1, f"it lacks the column {quoted(missing[0])}; {_REDO}")
        for row in rows:
            if len(row) != len(header):
                problem = f"expected {len(header)} cells, but found {len(row)}; {_REDO}"
                raise error_at(path, reader.line_num, problem)
            yield reader.line_num, dict(zip(header, row, strict=True))
    except csv.Error as error:
        raise error_at(path, reader.line_num, f"the CSV is damaged ({error}); {_REDO}") from None


def _means(path: Path, keys: list[str]) -> Iterator[dict[str, Any]]:
    def number(line: int, row: dict[str, str], column: str) -> float | None:
        try:
            value = float(row.get(column) or math.nan)
        except ValueError:
            problem = f"{quoted(column)} should be a number, not {quoted(row[column])}; {_REDO}"
            raise error_at(path, line, problem) from None
        return value if math.isfinite(value) else None

    for line, row in _rows(path, [*keys, "runs"]):
        yield {
            "keys": [row[key] for key in keys],
            "runs": number(line, row, "runs"),
            "metrics": {
                metric: [number(line, row, metric + end) for end in ("", _INTERVAL, _DEFINED)]
                for metric in row
                if metric + _INTERVAL in row
            },
        }


def _png(folder: Path, name: str) -> str:
    """A page gets passed on, so it takes in nothing from outside its folder."""
    path = folder / name
    if not name.isprintable() or folder.resolve() not in Path(os.path.realpath(path)).parents:
        problem = f"the figure {quoted(name)} is not inside the folder; {_REDO}"
        raise error_at(folder / SWEEP, None, problem)
    with opened(path) as file:
        picture = file.read()
    if not picture.startswith(_PNG_MAGIC):
        raise error_at(path, None, f"it is not a PNG picture; {_REDO}")
    return base64.b64encode(picture).decode()

"""Flows from a CSV file, as an editor or a spreadsheet saves it."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from emu.errors import error_at, located, quoted, unknown
from emu.models.traffic.cbr import Cbr
from emu.models.traffic.flow import Flow
from emu.spec.inputs import units

T = TypeVar("T")

COLUMNS = ("src", "dst", "start_s", "stop_s", "packets_per_s", "bytes")
_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 20


def read_csv_flows(
    path: Path, text: str, node_index: Callable[[str], int], warn: Callable[[str], None]
) -> list[Flow]:
    rows = _rows(path, text)
    header_line, delimiter, header = next(rows)
    for name in filter(None, header):
        if name not in COLUMNS and set(header).issuperset(COLUMNS):
            warn(located(path, header_line, f"the column {quoted(name)} is not used"))
        elif name not in COLUMNS:
            raise error_at(path, header_line, unknown("column", name, COLUMNS))
    for name in COLUMNS:
        if header.count(name) != 1:
            problem = f"name the column {name!r} once; the header is {','.join(COLUMNS)}"
            raise error_at(path, header_line, problem)
    flows = []
    for line, _, cells in rows:
        named = dict(zip(header, cells, strict=False))
        unnamed = [cell for name, cell in zip(header, cells, strict=False) if not name]
        if any(cells[len(header) :]) or any(unnamed) or not named.keys() >= set(COLUMNS):
            problem = f"expected {len(COLUMNS)} values separated by {delimiter!r}, one to a column"
            raise error_at(path, line, problem)
        try:
            flows.append(_flow(named, node_index))
        except ValueError as error:
            raise error_at(path, line, str(error)) from None
    return flows


def _rows(path: Path, text: str) -> Iterator[tuple[int, str, list[str]]]:
    """The header, wherever it stands and whatever separates it, then the rows that hold data."""
    lines = text.split("\n")
    for skipped, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            header = [_column_name(cell) for cell in line.split(delimiter)]
            if len(set(header).intersection(COLUMNS)) >= 2:
                yield skipped + 1, delimiter, header
                body = io.StringIO("\n".join(lines[skipped + 1 :]))
                reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
                try:
                    for row in reader:
                        cells = [cell.strip() for cell in row]
                        if any(cells) and not cells[0].startswith("#"):
                            yield skipped + 1 + reader.line_num, delimiter, cells
                except csv.Error as error:
                    problem = f"not valid CSV ({error}); check the quotes"
                    raise error_at(path, skipped + 1 + reader.line_num, problem) from None
                return
    raise error_at(path, 1, f"no header found; start the file with {','.join(COLUMNS)}")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip("\"'#").strip().lower())


def _flow(cells: dict[str, str], node_index: Callable[[str], int]) -> Flow:
    def read(column: str, reader: Callable[[str], T]) -> T:
        cell = cells[column]
        try:
            return reader(cell.replace(",", "."))
        except ValueError as error:
            raise ValueError(f"{column}: expected {error}, but found {quoted(cell)}") from None

    # A comma is a decimal mark, but among whole numbers 1,000 may as well be a thousand.
    has_decimal_commas = any(re.search(r",(?!\d{3}$)", cell) for cell in cells.values())
    for column in ("packets_per_s", "bytes"):
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cells[column]) and not has_decimal_commas:
            raise ValueError(f"{column}: {quoted(cells[column])} is ambiguous; write no comma")
    return Cbr(
        source=node_index(cells["src"]),
        destination=node_index(cells["dst"]),
        rate=read("packets_per_s", units.frequency),
        size=read("bytes", units.whole_number),
        start=read("start_s", units.seconds),
        stop=read("stop_s", units.seconds) if cells["stop_s"] else math.inf,
    )

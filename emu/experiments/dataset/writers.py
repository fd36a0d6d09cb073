"""Writes rows a batch at a time."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO, TypeAlias

from emu.errors import error_at
from emu.experiments.dataset.rows import Row
from emu.experiments.table import inert
from emu.spec.attacks import NO_ATTACK
from emu_daemon.observing.features import columns

Batches: TypeAlias = Iterable[Sequence[Row]]

COLUMNS: dict[str, tuple[type, str]] = {
    "run": (int, "The run's number in the table of runs"),
    "seed": (int, "Its seed"),
    "t": (float, "The end of the window, in seconds"),
    "observer": (str, "A node that never attacks"),
    "neighbour": (str, "A sender that it heard, or an address if no node has that name"),
    **columns(),
    "label": (int, "1 if the neighbour attacked at any moment of the window"),
    "attack": (str, f"Its attacks then, joined by `+`, or `{NO_ATTACK}`"),
}
_TEXTS = [place for place, (kind, _) in enumerate(COLUMNS.values()) if kind is str]
_NUMERIC = re.compile(r"-?(\d[\d,]*\.?\d*|\.\d+)([eE][+-]?\d+)?%?|\d+([-/:]\d+)+")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)"
_WORD = re.compile(rf"true|false|{_MONTH}[- /]?\d+|\d+[- /]?{_MONTH}", re.IGNORECASE)
_SHOWN_AS_IT_IS = re.compile(r"0|-?[1-9]\d{0,10}")


@lru_cache(maxsize=4096)
def _kept_as_text(name: str) -> object:
    """A spreadsheet would show 007 as 7, 1e3 as 1000, and 1-2 or sep2 as a date."""
    is_changed = _NUMERIC.fullmatch(name) and not _SHOWN_AS_IT_IS.fullmatch(name)
    return f"'{name}" if is_changed or _WORD.fullmatch(name) else inert(name)


def _write_csv(file: BinaryIO, batches: Batches, is_ascii: bool) -> None:
    # Without the mark, Excel takes anything beyond ASCII for the local code page.
    text = io.TextIOWrapper(file, "utf-8" if is_ascii else "utf-8-sig", "backslashreplace", "")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in (list(row) for batch in batches for row in batch):
        for place in _TEXTS:
            row[place] = _kept_as_text(row[place])
        writer.writerow(row)
    text.detach()


def _write_parquet(file: BinaryIO, batches: Batches, is_ascii: bool) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {int: pa.int64(), float: pa.float64(), str: pa.string()}
    schema = pa.schema((name, types[kind]) for name, (kind, _) in COLUMNS.items())
    with pq.ParquetWriter(file, schema) as writer:
        for batch in batches:
            writer.write_table(pa.table([*zip(*batch, strict=True)], schema=schema))


def writer_for(path: Path) -> Callable[[BinaryIO, Batches, bool], None]:
    if path.suffix.lower() == ".csv":
        return _write_csv
    if path.suffix.lower() != ".parquet":
        raise error_at(path, None, "give --out a file that ends in .csv or .parquet")
    if find_spec("pyarrow") is None:
        problem = "Parquet needs pyarrow; in the checkout, run `pip install '.[learn]'`"
        raise error_at(path, None, problem)
    return _write_parquet

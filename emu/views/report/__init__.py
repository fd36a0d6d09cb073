"""One self-contained HTML page about a run, several runs or a sweep.

Python reads and condenses the folders; the scripts in `assets` draw what it hands them.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from emu.errors import error_at
from emu.results.folder import SUMMARY
from emu.views.report.files import names_in, write_page
from emu.views.report.page import page_of
from emu.views.report.run import read_run
from emu.views.report.sweep import SWEEP, read_sweep


def write_report(folders: Sequence[Path], out: Path | None = None) -> Path:
    """Raises an `InputError` that names the place and the fix."""
    path = out or folders[0] / "report.html"
    write_page(path, page_of(contents_of(folders)))
    return path


def contents_of(folders: Sequence[Path]) -> dict[str, Any]:
    for folder in folders:
        names = names_in(folder)
        if SWEEP in names:
            if len(folders) > 1:
                raise error_at(folder, None, "a sweep has a report of its own; give it alone")
            return {"sweep": read_sweep(folder)}
        if SUMMARY not in names:
            problem = (
                f"it holds neither {SUMMARY} nor {SWEEP}; "
                "give a folder that `emu up`, `emu sim` or `emu sweep` wrote"
            )
            raise error_at(folder, None, problem)
    labelled = zip(folders, _labels(folders), strict=True)
    return {"runs": [read_run(folder) | {"label": label} for folder, label in labelled]}


def _labels(folders: Sequence[Path]) -> list[str]:
    """As little of each path's end as tells the folders apart."""
    paths, depth = [folder.resolve().parts for folder in folders], 1
    while len({parts[-depth:] for parts in paths}) < len(set(paths)):
        depth += 1
    return [str(Path(*parts[-depth:])) for parts in paths]

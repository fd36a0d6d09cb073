"""The data card: what the columns mean, and how to make the file again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from emu import __version__
from emu.experiments.dataset.writers import COLUMNS
from emu.experiments.job import Job
from emu_daemon.observing.features import PATIENCE

_ABOUT = """\
A row is what one honest node's radio heard of one neighbour in one window of {window:g} s. Only the
`x_` columns are features; a model that is given any other learns the scenario by heart. A mean of
nothing is 0.

The labels are the ground truth of the {engine} runs: they come from the scenario, not from a model
or a person. An attacker has the label 1 while its attack is on, even where it has no chance to do
harm, and so some of those rows look honest. A neighbour is the sender that a frame names: a
made-up address has the label of the node behind it, and a borrowed one that of its owner.
A packet that is not passed on counts after {patience:g} s, and so may fall in the next window.
An outsider runs no defence, so in a defended network it stands out even while its label is 0.

Rows of one run depend on each other, so split by `seed`, not by row. {repeats}"""
_REPEATS = {
    "sim": "The same command and code give the same file.",
    "live": "Live runs repeat only as far as the host's timing does.",
}


@dataclass
class Entry:
    """One run."""

    number: int
    seed: int
    settings: str
    rows: int = 0
    attacking: int = 0
    problem: str = ""
    has_failed: bool = False


def card(
    name: str, command: str, window: float, runs: Sequence[Entry], job: Job, sources: dict[str, str]
) -> str:
    """`job` is any of the runs, and `sources` has the text of each file that the user gave."""
    rows, attacking = sum(run.rows for run in runs), sum(run.attacking for run in runs)
    engine = "simulated" if job.engine == "sim" else job.engine
    parts = [
        f"# {_cell(name)}",
        f"{rows:,} rows, of which {attacking:,} have the label 1.",
        _ABOUT.format(
            window=window, patience=PATIENCE, engine=engine, repeats=_REPEATS[job.engine]
        ),
        "## Columns",
        _table(["Column", "Meaning"], ((f"`{key}`", text) for key, (_, text) in COLUMNS.items())),
        "## How it was made",
        f"With emu {__version__}, whose code had the digest `{job.code[:16]}`:",
        _indented(command),
        *(f"`{_cell(file)}` held:\n\n{_indented(text)}" for file, text in sources.items()),
        *(
            f"It read `{_cell(file.origin.name)}`, with the SHA-256 `{file.digest}`."
            for file in job.files
        ),
        "## Runs",
        _table(
            ["Run", "Seed", "Settings", "Rows", "Label 1", "Problem"],
            (
                (r.number, r.seed, _cell(r.settings), r.rows, r.attacking, _cell(r.problem))
                for r in runs
            ),
        ),
    ]
    return "\n\n".join(parts) + "\n"


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|").replace("<", "\\<")


def _indented(text: str) -> str:
    return "\n".join(f"    {line}".rstrip() for line in text.splitlines())
